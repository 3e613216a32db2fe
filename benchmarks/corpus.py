"""Scores "auto" on a corpus of real growth data, beside the peers, with the corpus's own scoring script.

python benchmarks/corpus.py [FOLDER]

The folder holds the data, score.py and peers.json. It is not in the repository; the default is ../shared/corpus.
"""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2] / "shared" / "corpus"
if not (folder / "score.py").is_file():
    sys.exit(f"{folder} has no score.py. Name the corpus's folder.")
score = runpy.run_path(str(folder / "score.py"))
peers = json.loads((folder / "peers.json").read_text(encoding="utf-8"))

print("The future of each path: loss over that of the ensemble of ETS, ARIMA and least squares")
future = score["run"](score["predict_future"], score["future_tasks"], folder)
print(score["summary"](future, peers["ensemble"]).round(3))

print("\nThe same for each peer, and the tasks in which auto has the lower loss")
for name, losses in peers.items():
    losses = pd.Series(losses).reindex(future.index).dropna()
    if len(losses) == len(future):
        ratio = np.exp(np.log(losses / pd.Series(peers["ensemble"])).mean())
        print(f"{name:16} {ratio:.2f}   {(future['loss'] < losses).sum()} of {len(future)}")

print("\nA new path: loss over that of the sample's own prediction interval")
new_path = score["run"](score["predict_new_path"], score["new_path_tasks"], folder)
print(score["summary"](new_path, peers["sample"]).round(3))

print("\nWill it reach a level?")
print(score["passages"](folder).round(3).to_string())
