"""Documents, their constituency and dependency trees, and the conversions between them."""

from neural_rst.trees.constituency import SPAN, Node, Span, inner_nodes, nodes_of
from neural_rst.trees.dependency import ROOT, Arc, Arcs, attached, relations_of
from neural_rst.trees.document import EDU, Document
from neural_rst.trees.origin import Origin

__all__ = ["EDU", "ROOT", "SPAN", "Arc", "Arcs", "Document", "Node", "Origin", "Span"]
__all__ += ["attached", "inner_nodes", "nodes_of", "relations_of"]
