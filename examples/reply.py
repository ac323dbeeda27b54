"""Stands in for the post: `python examples/reply.py WAVE.csv` fills in made-up answers, each a yes with its chance."""

import csv
import random
import sys
from pathlib import Path

sheet = Path(sys.argv[1])
rows = list(csv.DictReader(sheet.read_text(encoding="utf-8-sig").splitlines()))
for row in rows:
    luck = random.Random(next(iter(row.values()))).random()  # by name, so that each always answers alike
    row["answer"] = "yes" if luck < float(row["p"]) else "no"
if rows:
    with sheet.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
