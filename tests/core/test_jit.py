from mne_selfsim.core.kernels.jit import compiled


def test_compiles_where_nothing_can_be_cached():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # no file, so no place for a cache
    assert compiled(namespace["double"])(4) == 8


def test_a_private_kernel_is_plain_python_from_outside():
    def _halve(x):
        return x / 2

    assert compiled(_halve)(3) == 1.5
