from mne_selfsim.core.kernels.jit import compiled


def test_compiles_where_nothing_can_be_cached():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # no file, so no place for a cache
    assert compiled(namespace["double"])(4) == 8
