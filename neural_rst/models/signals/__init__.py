"""The words that signal relations, and the secondary edges that stray markers call for."""

from neural_rst.models.signals.signaller import Signaller

__all__ = ["Signaller"]
