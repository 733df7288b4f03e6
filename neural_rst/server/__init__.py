"""A parser behind HTTP. It needs the extra `server`."""

from neural_rst.server.routes import make_app

__all__ = ["make_app"]
