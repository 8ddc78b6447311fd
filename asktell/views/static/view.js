// What the reader has chosen to see. The charts and the table all follow it.

/** The rows whose values lie in every range. `ranges` maps a column's name to [low, high]. */
export function within(columns, rows, ranges) {
  let kept = rows;
  for (const [name, [low, high]] of ranges) {
    const { numbers } = columns.get(name);
    kept = kept.filter((row) => numbers[row] >= low && numbers[row] <= high);
  }
  return kept;
}

export function extent({ numbers }, rows) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows) {
    if (numbers[row] < low) low = numbers[row];
    if (numbers[row] > high) high = numbers[row];
  }
  return [low, high];
}

/** Between a column's values and the scale on which `low` is 0 and `high` is 1. */
export function scale(column, [low, high]) {
  // Halved, so that no span overflows.
  const [to, from] = column.log ? [Math.log, Math.exp] : [(v) => v / 2, (v) => v * 2];
  const [start, span] = [to(low), to(high) - to(low)];
  return {
    unit: (value) => (span > 0 ? (to(value) - start) / span : 0.5),
    value: (unit) => from(start + unit * span),
  };
}

/** A dragged range has no more digits than a hand can mean, so what is shown is what applies. */
function tidied(column, low, high) {
  if (column.whole || column.labels) return [Math.ceil(low), Math.floor(high)];
  if (!(high > low)) return [low, high];
  return [Math.floor, Math.ceil].map((outwards, end) => {
    const value = end ? high : low;
    const span = column.log ? Math.min(high - low, value) : high - low;
    const step = 10 ** (Math.floor(Math.log10(span)) - 2);
    const tidy = Number((outwards(value / step) * step).toPrecision(15));
    return Number.isFinite(tidy) ? tidy : value;
  });
}

export class View {
  ranges = new Map();
  zoom = new Map();
  withVariables = false;
  pickedId = null;
  chosenScope = null;

  /** `changed` draws the page again. */
  constructor(store, changed) {
    const names = store.objectives.map(({ name }) => name);
    this.store = store;
    this.changed = changed;
    this.chart = names.length > 3 ? "parallel" : "scatter";
    [this.x, this.y, this.colour = ""] = names.length > 1 ? names : ["id", names[0]];
  }

  /** "front" or "all". With one objective the front is a single point, which says little. */
  get scope() {
    if (!this.store.front.length) return "all";
    return this.chosenScope ?? (this.store.objectives.length > 1 ? "front" : "all");
  }

  get rows() {
    return this.scope === "front" ? this.store.front : this.store.completed;
  }

  /** The row that is shown in full, if any. */
  get picked() {
    const { finished, status } = this.store;
    return finished.rowOf.get(this.pickedId ?? status.compromise ?? status.leastViolating);
  }

  selected(rows = this.rows) {
    return within(this.store.finished, rows, this.ranges);
  }

  set(choices) {
    Object.assign(this, choices);
    this.changed();
  }

  pick(row) {
    this.set({ pickedId: this.store.finished.get("id").numbers[row] });
  }

  /** Each brush is [column, one end, the other end]. */
  brush(...brushes) {
    for (const [column, ...ends] of brushes) {
      this.ranges.set(column.name, tidied(column, Math.min(...ends), Math.max(...ends)));
    }
    this.changed();
  }

  release(...names) {
    for (const name of names) {
      this.ranges.delete(name);
      this.zoom.delete(name);
    }
    this.changed();
  }
}
