"""Reading a recording: MNE's formats, tables of samples, and XDF."""

from .whole import Unsuitable, load_whole

__all__ = ["Unsuitable", "load_whole"]
