"""CODRA's chain-structured CRF over the units of a sentence (Joty et al. 2015, section 4.1.1)."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.decoding.splits import all_merges
from neural_rst.models.heads import Encoded, LabelOutput
from neural_rst.models.heads.merges import MergeScorer

Run = tuple[int, int, int]  # A document, and a half-open range of its EDUs.


class MergeChain(nn.Module):
    """The posterior of each merge in a run of EDUs.

    A merge is judged in the sequence of its two spans and the run's other EDUs. Each neighbouring
    pair there has a state: a label, or last of all "not joined". Without `linked`, neighbouring
    states do not influence each other.
    """

    def __init__(self, hidden: int, size: int, labels: int, dropout: float, linked: bool) -> None:
        super().__init__()
        self.potentials = MergeScorer(hidden, LabelOutput(size, labels), dropout)
        self.transitions = nn.Parameter(torch.zeros(labels + 1, labels + 1)) if linked else None

    def forward(self, encoded: Encoded, runs: Sequence[Run]) -> tuple[Tensor, Tensor]:
        """The runs' `all_merges`, [merge, 4], and their log-posteriors, [merge, state]."""
        scorer = self.potentials(encoded)

        def potential(document: Tensor, *bounds: Tensor) -> Tensor:
            """[..., state] for a document, start, split and end that broadcast together."""
            # Pairs past the end of a run are scored too, and never used.
            posts = (bound.clamp(0, encoded.marks.shape[1] - 1) for bound in bounds)
            rows = torch.stack(torch.broadcast_tensors(document, *posts), dim=-1)
            return F.pad(scorer(rows.view(-1, 4)), (0, 1)).unflatten(0, rows.shape[:-1])

        run_table = encoded.lengths.new_tensor(runs)  # [run, 3]
        in_runs = [torch.from_numpy(all_merges(last - first)) for _, first, last in runs]
        run = torch.repeat_interleave(run_table.new_tensor([len(rows) for rows in in_runs]))
        document, first, last = run_table[run].unbind(1)
        start, split, end = (torch.cat(in_runs).to(run.device) + first[:, None]).unbind(1)
        logits = potential(document, start, split, end)
        if self.transitions is not None:
            rightward = self.transitions.exp()
            leftward = rightward.T
            # The sequences of a run share their outer EDUs, and so the messages from its ends.
            documents, firsts, lasts = run_table.split(1, dim=1)
            longest = max(last - first for _, first, last in runs)
            steps = torch.arange(1, max(2, longest), device=run.device)
            from_left = _messages(potential, documents, firsts + steps, rightward)
            from_right = _messages(potential, documents, lasts - steps, leftward)

            # A message passes the EDUs outside the merge, and then the pair next to it.
            edus_before, edus_after = start - first, last - end
            belief = from_left[run, (edus_before - 1).clamp(min=0)]
            belief = belief + potential(document, start - 1, start, split)
            logits = logits + _send(belief, rightward) * (edus_before > 0).unsqueeze(1)
            belief = from_right[run, (edus_after - 1).clamp(min=0)]
            belief = belief + potential(document, split, end, end + 1)
            logits = logits + _send(belief, leftward) * (edus_after > 0).unsqueeze(1)
        return torch.stack([document, start, split, end], dim=1), logits.log_softmax(1)


def _messages(
    potential: Callable[..., Tensor], documents: Tensor, posts: Tensor, transitions: Tensor
) -> Tensor:
    """[run, step, state]: the messages after 0, 1, 2, ... of the EDU pairs at [run, step] posts."""
    pairs = potential(documents, posts - 1, posts, posts + 1)
    messages = [torch.zeros_like(pairs[:, 0])]
    for pair in pairs.unbind(1):
        messages.append(_send(messages[-1] + pair, transitions))
    return torch.stack(messages, dim=1)


def _send(belief: Tensor, transitions: Tensor) -> Tensor:
    """A normalized sum-product message, in logs."""
    return (belief.softmax(1) @ transitions).float().log()
