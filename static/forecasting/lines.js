// What the grid knows: each line's stored and typed cells, and each family's total.

export const CELLS = ["rate", "low", "high", "weight"];
const SLACK = 5e-5; // in percent: half of the last digit shown

export const format = (number, digits = 4) => String(Number(number.toFixed(digits)));

/** A typed number: null if empty, NaN if it is not one. */
function parse(text) {
  const bare = text.trim().replace(/\s*%$/, "").replace(",", ".");
  if (!bare) return null;
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(bare) ? Number(bare) : NaN;
}

export class Line {
  typed = {};
  refusal = "";

  constructor(stored, group) {
    this.stored = stored;
    this.group = group;
    this.words = `${stored.label} ${stored.description ?? ""} ${group.name}`.toLowerCase();
  }

  /** Rates are in percent. A cell that was not typed in keeps all its digits. */
  number(cell) {
    if (cell in this.typed) return parse(this.typed[cell]);
    const value = this.stored[cell] ?? null;
    return value === null || cell === "weight" ? value : 100 * value;
  }

  text(cell) {
    if (cell in this.typed) return this.typed[cell];
    const value = this.number(cell);
    if (value === null || (cell === "weight" && value === 1)) return "";
    return value && value < 0.001 ? String(Number(value.toPrecision(2))) : format(value);
  }

  set(cell, value) {
    this.restore(cell);
    if (value !== (cell === "locked" ? this.locked : this.text(cell))) this.typed[cell] = value;
  }

  restore(cell) {
    delete this.typed[cell];
    this.refusal = "";
  }

  get locked() {
    return this.typed.locked ?? Boolean(this.stored.locked);
  }

  get changed() {
    return Object.keys(this.typed).length > 0;
  }

  get hasInterval() {
    return this.number("low") !== null || this.number("high") !== null;
  }

  get isForecast() {
    return this.hasInterval || this.number("rate") !== null;
  }

  /** The least and the most that this line can add to its family. */
  get reach() {
    if (this.isForecast && !this.hasInterval) return [this.number("rate"), this.number("rate")];
    return [this.number("low") ?? 0, this.number("high") ?? 100];
  }

  get problem() {
    const rates = ["low", "rate", "high"].map((cell) => this.number(cell)).filter((n) =>
      n !== null
    );
    if (!this.changed) return this.refusal;
    if (CELLS.some((cell) => Number.isNaN(this.number(cell)))) return "That is not a number.";
    if (rates.some((rate) => rate < 0 || rate > 100)) return "A rate lies between 0 and 100.";
    if (rates.some((rate, at) => rate < rates[at - 1])) return "Keep low ≤ rate ≤ high.";
    if ((this.number("weight") ?? 1) <= 0) return "A weight must be above zero.";
    return this.refusal;
  }
}

export class Group {
  /** A check forgives each unlocked line `tolerance`, in percentage points. */
  constructor({ name, kind, rows }, tolerance) {
    this.tolerance = tolerance;
    this.name = name;
    this.kind = kind;
    this.lines = rows.map((row) => new Line(row, this));
  }

  /** The family's total in words, and whether it rules out every mix. Null if there is none. */
  get total() {
    const forecast = this.lines.filter((line) => line.isForecast);
    if (!["E", "L"].includes(this.kind) || !forecast.length) return null;
    const sum = (lines, end) => lines.reduce((total, line) => total + line.reach[end], 0);
    const [least, most] = [sum(forecast, 0), sum(forecast, 1)];
    if (Number.isNaN(least + most)) return null;
    const free = this.lines.length - forecast.length;
    const give = (room) =>
      forecast.reduce(
        (all, line) => all + (line.locked ? 0 : Math.min(this.tolerance, room(line))),
        0,
      );
    const lacks = this.kind === "E" && !free ? 100 - most : 0;
    const over = least - 100 > SLACK + give((line) => line.reach[0]);
    const under = lacks > SLACK + give((line) => 100 - line.reach[1]);
    const text = least === most ? `${format(least)}%` : `${format(least)}–${format(most)}%`;
    let note = free ? `${free} option${free > 1 ? "s" : ""} free` : "";
    if (Math.max(least - 100, lacks) > SLACK) note = "within the tolerance";
    if (over) note = `${format(least - 100)} pt too much`;
    if (under) note = `${format(100 - most)} pt short`;
    return { text, note, off: over || under };
  }

  /** The plain, unlocked rates, and the share of 100% that the other lines leave them. */
  get scalable() {
    const plain = (line) => line.isForecast && !line.hasInterval && !line.locked;
    const lines = this.lines.filter((line) => plain(line) && line.number("rate") > 0);
    const others = this.lines.filter((line) => !plain(line));
    const held = others.reduce((sum, line) => sum + (line.number("rate") ?? line.reach[0]), 0);
    return lines.length && held <= 100 ? { lines, room: 100 - held } : null;
  }

  scaleToFull() {
    const { lines, room } = this.scalable;
    const factor = room / lines.reduce((sum, line) => sum + line.number("rate"), 0);
    // The largest line comes last and takes up the rounding, so that the total is exact.
    const largest = lines.sort((a, b) => a.number("rate") - b.number("rate")).pop();
    let left = room;
    for (const line of lines) {
      line.typed.rate = format(line.number("rate") * factor);
      left -= line.number("rate");
    }
    largest.typed.rate = format(left, 6);
  }
}
