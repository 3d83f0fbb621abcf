"""The line reader in PyTorch, and its losses."""

from collections.abc import Callable

import torch
from torch.nn import functional

from inkmoment.line_reader import network
from inkmoment.networks.trainer import Losses, Trainable
from inkmoment.scripts import SCRIPTS
from inkmoment.training.line_reader.batches import Batch

_NEVER = -1e4  # a logit
# Past about this loss, a line counts for less and less: it is illegible, or its label is wrong.
_HOPELESS = 4.0
_STRIPS_PER_BATCH = 12  # about
_CONTENTS, _TYPED, _BAND = 0.4, 0.1, 0.5  # the losses' weights, against 1 for the transcript


def new_network() -> Trainable:
    def gain(name: str) -> float:
        return 1.3 if name.startswith(("down", "frames", "summary")) else 0.4

    torch.manual_seed(0)
    layers = network.layers(list(SCRIPTS))
    # The layers that see one pooled pixel of each strip have too few values for a batch's mean.
    normalised = [name for name in layers if name.startswith(("down", "frames", "mix"))]
    trainable = Trainable(layers, gain, network.HEADS, normalised)
    trainable.parameters["tokens.biases"].data[network.TOKENS.index(network.CTC_BLANK)] = 4
    return trainable


def losses(trainable: Trainable, batch: Batch) -> Losses:
    outputs = network.forward(trainable, torch.from_numpy(batch.planes).permute(0, 3, 1, 2))
    logits, typed = outputs.contents[:, :-1, 0, 0], outputs.contents[:, -1, 0, 0]
    right = logits.masked_fill(~torch.from_numpy(batch.contents), _NEVER)
    band, true_band = outputs.band[:, :, 0], torch.from_numpy(batch.bands)
    is_written = _where_known(
        functional.binary_cross_entropy_with_logits, band[:, 0], true_band[:, 0]
    )
    placing = _where_known(_distance, band[:, 1:], true_band[:, 1:])
    sums = {
        "transcript": _transcript_loss(outputs.tokens, batch),
        "contents": _CONTENTS * (logits.logsumexp(1) - right.logsumexp(1)).sum(),
        "typed": _TYPED
        * _where_known(
            functional.binary_cross_entropy_with_logits, typed, torch.from_numpy(batch.is_typed)
        ),
        "band": _BAND * (is_written + placing) / band.shape[2],
    }
    return {name: value / _STRIPS_PER_BATCH for name, value in sums.items()}


def _transcript_loss(tokens: torch.Tensor, batch: Batch) -> torch.Tensor:
    """Return the sum over the strips of the CTC loss that any of their spellings is read."""
    if not batch.spellings:
        return tokens.sum() * 0
    steps, logits = tokens.shape[3], tokens[:, :, 0].transpose(1, 2)
    logits = logits.gather(2, torch.from_numpy(batch.outputs)[:, None].expand(-1, steps, -1))
    if batch.unlabelled.any():  # What the labels leave out is as good as CTC's blank.
        is_unlabelled = torch.from_numpy(batch.unlabelled)[:, None]
        silent = logits.masked_fill(~is_unlabelled, _NEVER).logsumexp(2, True)
        others = logits.masked_fill(is_unlabelled, _NEVER)
        logits = torch.cat([torch.logaddexp(logits[..., :1], silent), others[..., 1:]], 2)
    strips = torch.tensor([strip for strip, _ in batch.spellings])
    each = functional.ctc_loss(
        logits.log_softmax(2)[strips].transpose(0, 1),
        torch.tensor(
            [token for _, tokens in batch.spellings for token in tokens], dtype=torch.long
        ),
        torch.full((len(strips),), steps),
        torch.tensor([len(tokens) for _, tokens in batch.spellings]),
        reduction="none",
        zero_infinity=True,
    )
    is_of_strip = strips.unique()[:, None] == strips
    either = -(-each).expand(len(is_of_strip), -1).masked_fill(~is_of_strip, _NEVER).logsumexp(1)
    return (_HOPELESS * torch.log1p(either / _HOPELESS)).sum()


def _distance(guess: torch.Tensor, truth: torch.Tensor, reduction: str) -> torch.Tensor:
    return functional.smooth_l1_loss(guess, truth, reduction=reduction, beta=0.1)


def _where_known(
    loss: Callable[..., torch.Tensor], guess: torch.Tensor, truth: torch.Tensor
) -> torch.Tensor:
    is_known = ~truth.isnan()
    return loss(guess[is_known], truth[is_known], reduction="sum")
