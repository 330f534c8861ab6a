"""The default method: a likelihood fit around each peak of one Fourier transform.

`peaks` parts the spectrum into bands, and `sources` combines each band's channels. `search` grows
a `rational` model of each source, and `resonances` judges its poles, by their `innovations` too.
"""

from tierod.modal.whittle.method import identify_whittle

__all__ = ["identify_whittle"]
