"""Train the CNN on Hoda's digits. Needs PyTorch:  python -m benchmarks.train_cnn"""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from benchmarks.cnn import WEIGHTS, fitted
from benchmarks.measure import dataset
from tests.samples import public

EPOCHS, BATCH = 6, 128


def block(inputs: int, outputs: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, 3, padding=1),
        nn.BatchNorm2d(outputs),
        nn.ReLU(),
        nn.MaxPool2d(2),
    )


def distorted(glyphs: torch.Tensor) -> torch.Tensor:
    affine = torch.eye(2, 3) + torch.randn(len(glyphs), 2, 3) * torch.tensor(
        [[0.07, 0.11, 0.05], [0.11, 0.07, 0.05]]
    )
    return functional.grid_sample(
        glyphs,
        functional.affine_grid(affine, glyphs.shape, align_corners=False),
        align_corners=False,
    )


def main() -> None:
    torch.manual_seed(0)
    rows = public(dataset("hoda-digits-train"))
    glyphs = torch.from_numpy(np.array([fitted(data) for data, _, _ in rows]))[:, None] / 255
    labels = torch.tensor([int(label) for _, label, _ in rows])
    head = nn.Flatten(), nn.Linear(2048, 128), nn.ReLU(), nn.Linear(128, 10)
    network = nn.Sequential(block(1, 32), block(32, 64), block(64, 128), *head).to(
        memory_format=torch.channels_last
    )
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 0.003, EPOCHS * -(-len(rows) // BATCH)
    )
    for _ in range(EPOCHS):
        for batch in torch.randperm(len(rows)).split(BATCH):
            with torch.autocast("cpu", torch.bfloat16):
                scores = network(distorted(glyphs[batch]))
            optimiser.zero_grad()
            functional.cross_entropy(scores.float(), labels[batch], label_smoothing=0.05).backward()
            optimiser.step()
            schedule.step()
    torch.onnx.export(
        network.eval(),
        (glyphs[:2],),
        WEIGHTS,
        input_names=["glyphs"],
        dynamic_axes={"glyphs": {0: "count"}},
        dynamo=False,
    )


if __name__ == "__main__":
    main()
