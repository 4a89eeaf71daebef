"""Which channels are analysed: their names, montages, derivations and positions."""
