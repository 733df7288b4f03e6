"""Documents, their constituency and dependency trees, and the conversions between them."""

from neural_rst.trees.constituency import SPAN, Node
from neural_rst.trees.dependency import ROOT, Arc, Arcs
from neural_rst.trees.document import EDU, Document

__all__ = ["EDU", "ROOT", "SPAN", "Arc", "Arcs", "Document", "Node"]
