// A reviewer's decisions: kept in the browser, undone step by step, and saved as CSV.

const MOST_UNDOS = 200;
const CSV_COLUMNS = "record,beat,time,kind,decision,action,new_label,new_time,fingerprint";

class Decisions {
  constructor({ records, cases }) {
    this.records = records;
    this.cases = cases;
    this.isStored = true;
    // Decisions are filed under a record's version, so another audit of it finds them too.
    this.keys = records.map((record) => `rhythmfeatures ${record.fingerprint} ${record.name}`);
    this.pageKey = `rhythmfeatures page ${cases.length} ${this.keys.join(" ")}`;
    this.byRecord = records.map(() => ({}));
    this.load();
    this.steps = this.read(`${this.pageKey} steps`) ?? [];
  }

  read(key) {
    try {
      return JSON.parse(localStorage.getItem(key));
    } catch {
      this.isStored = false;
      return null;
    }
  }

  write(key, value) {
    try {
      localStorage.setItem(key, JSON.stringify(value));
    } catch {
      this.isStored = false;
    }
  }

  /** Take up what is stored, which another tab may have changed. */
  load() {
    if (this.isStored) this.byRecord = this.keys.map((key) => this.read(key) ?? {});
  }

  get position() {
    return this.read(`${this.pageKey} position`) ?? 0;
  }

  set position(index) {
    this.write(`${this.pageKey} position`, index);
  }

  /** [decision, action, new label], or null if there is none yet. */
  of(suspect) {
    return this.byRecord[suspect.record][Decisions.nameOf(suspect)] ?? null;
  }

  static nameOf({ beat, kind, newTime }) {
    return `${beat} ${kind} ${newTime ?? ""}`;
  }

  /** Make one step of [index, decision] pairs. */
  make(pairs) {
    const before = pairs.map(([index]) => [index, this.of(this.cases[index])]);
    this.steps = [...this.steps.slice(1 - MOST_UNDOS), before];
    this.set(pairs);
  }

  /** Take the last step back, and give its pairs. */
  undo() {
    const pairs = this.steps.pop();
    this.set(pairs);
    return pairs;
  }

  set(pairs) {
    const changed = new Set();
    for (const [index, decision] of pairs) {
      const suspect = this.cases[index];
      this.byRecord[suspect.record][Decisions.nameOf(suspect)] = decision ?? undefined;
      changed.add(suspect.record);
    }
    for (const record of changed) this.write(this.keys[record], this.byRecord[record]);
    this.write(`${this.pageKey} steps`, this.steps);
  }

  csv() {
    const rows = this.cases.filter((suspect) => this.of(suspect)).map((suspect) => {
      const { beat, time, kind, newTime } = suspect, [decision, action, label] = this.of(suspect);
      const { name, fingerprint } = this.records[suspect.record];
      const newPlace = ["insert", "move"].includes(action) ? newTime : "";
      return [csvText(name), beat, time, kind, decision, action, label, newPlace, fingerprint];
    });
    return [CSV_COLUMNS, ...rows.map((row) => row.join(",")), ""].join("\n");
  }
}

/** As the library writes text: a quote keeps a spreadsheet from running it as a formula. */
function csvText(text) {
  const safe = text.replace(/^(?=\s*[=+\-@]|['\t\r\n])/, "'");
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
