"""Trials as CSV."""

import csv
from typing import TextIO

from asktell.study.trials import Trials


def write_csv(trials: Trials, file: TextIO) -> None:
    columns = trials._flat_columns()
    writer = csv.writer(file)
    writer.writerow(columns)
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        writer.writerow("" if cell != cell else cell for cell in row)
