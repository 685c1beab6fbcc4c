"""Tables of fleet data, taken whole or not at all."""
