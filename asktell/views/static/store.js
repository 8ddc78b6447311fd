// The page's copy of the study, from the payloads of payload.py.

const COMPLETED = 1;

export function decode(buffer) {
  const length = Number(new DataView(buffer).getBigUint64(0, true));
  const news = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 8, length)));
  let offset = 8 + length;
  const take = (size) => {
    offset += 8 * size;
    return new Float64Array(buffer, offset - 8 * size, size);
  };
  if (!news.tables) return news;
  for (const table of news.tables) {
    table.numbers = new Map(table.numbers.map((name) => [name, take(table.rows)]));
    table.texts = table.texts.map(([name, labels]) => ({ name, labels, codes: take(table.rows) }));
  }
  news.front = take(news.front);
  return news;
}

export function breaks({ bound, numbers }, row) {
  if (!bound) return false;
  return bound.relation === "<=" ? numbers[row] > bound.limit : numbers[row] < bound.limit;
}

/** Columns of `numbers`, NaN where there is none, and of sparse `texts`: [shown, as CSV?]. */
class Columns {
  size = 0;
  rowOf = new Map();
  #byName = new Map();
  #capacity = 0;

  constructor(descriptions) {
    this.#add(descriptions);
  }

  get(name) {
    return this.#byName.get(name);
  }

  /** In the order of the roles. */
  having(...roles) {
    const all = [...this.#byName.values()];
    return roles.flatMap((role) => all.filter((column) => column.role === role));
  }

  merge(table) {
    this.#add(table.extras);
    const rows = Int32Array.from(table.numbers.get("id"), (id) => this.#place(id));
    if (this.size > this.#capacity) this.#grow(Math.ceil(1.25 * this.size));
    for (const [name, values] of table.numbers) {
      const { numbers } = this.get(name);
      for (let i = 0; i < rows.length; i++) numbers[rows[i]] = values[i];
    }
    for (const { name, labels, codes } of table.texts) {
      const { texts } = this.get(name);
      for (let i = 0; i < rows.length; i++) if (codes[i] >= 0) texts[rows[i]] = labels[codes[i]];
    }
  }

  /** A late result takes the row of its trial's failure. */
  #place(id) {
    const row = this.rowOf.get(id);
    if (row === undefined) {
      this.rowOf.set(id, this.size);
      return this.size++;
    }
    for (const column of this.#byName.values()) {
      column.numbers[row] = Number.NaN;
      column.texts[row] = undefined;
    }
    return row;
  }

  #add(descriptions) {
    for (const description of descriptions.filter(({ name }) => !this.#byName.has(name))) {
      const numbers = new Float64Array(this.#capacity).fill(Number.NaN);
      this.#byName.set(description.name, { ...description, numbers, texts: [] });
    }
  }

  #grow(capacity) {
    for (const column of this.#byName.values()) {
      const grown = new Float64Array(capacity).fill(Number.NaN, this.#capacity);
      grown.set(column.numbers);
      column.numbers = grown;
    }
    this.#capacity = capacity;
  }
}

/** `front`, `dominated`, `infeasible`, `completed` and `failed` are rows of `finished`. */
export class Store {
  constructor(news) {
    this.study = news.study;
    this.finished = new Columns(news.study.columns);
    this.objectives = this.finished.having("objective");
    this.constraints = this.finished.having("objective", "constraint").filter((c) => c.bound);
    this.take(news);
  }

  take(news) {
    this.status = news.status;
    this.progress = news.progress;
    this.cursor = news.cursor;
    this.written = news.written;
    this.frontSize = news.front.length;
    this.finished.merge(news.tables[0]);
    this.unfinished = new Columns(this.study.columns);
    this.unfinished.merge(news.tables[1]);
    this.#classify(new Set(news.front));
  }

  #classify(frontIds) {
    const [ids, states] = ["id", "state"].map((name) => this.finished.get(name).numbers);
    Object.assign(this, { front: [], dominated: [], infeasible: [], completed: [], failed: [] });
    for (let row = 0; row < this.finished.size; row++) {
      if (states[row] !== COMPLETED) {
        this.failed.push(row);
        continue;
      }
      this.completed.push(row);
      if (frontIds.has(ids[row])) this.front.push(row);
      else if (this.constraints.some((column) => breaks(column, row))) this.infeasible.push(row);
      else this.dominated.push(row);
    }
  }
}
