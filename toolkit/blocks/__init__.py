"""Building blocks for a heuristic in floating point: ``Decoder`` and ``Forest``."""


def prepare() -> None:
    """Compile the kernels of both, or load them from the cache. Each also does that when first used."""
    import semifluid.colgen.packings.forest_heights as forest_heights

    from .decoder import prepare_decoder

    prepare_decoder()
    forest_heights.prepare()
