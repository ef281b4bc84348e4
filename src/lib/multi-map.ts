/** A map to sets of text. Most sets here have one member, which is stored bare: a Set costs ten times as much. */
export class MultiMap {
  private readonly entries = new Map<string, string | Set<string>>();

  add(key: string, member: string): void {
    const present = this.entries.get(key);
    if (present === undefined) this.entries.set(key, member);
    else if (typeof present !== 'string') present.add(member);
    else if (present !== member) this.entries.set(key, new Set([present, member]));
  }

  delete(key: string, member: string): void {
    const present = this.entries.get(key);
    const emptied = typeof present === 'object' ? present.delete(member) && present.size === 0 : present === member;
    if (emptied) this.entries.delete(key);
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  count(key: string): number {
    const present = this.entries.get(key);
    return typeof present === 'object' ? present.size : Number(present !== undefined);
  }

  /** A copy, so the caller may change the map while it walks the members. */
  get(key: string): string[] {
    const present = this.entries.get(key) ?? [];
    return typeof present === 'string' ? [present] : [...present];
  }

  /** Removes a key and returns its members. */
  take(key: string): string[] {
    const members = this.get(key);
    this.entries.delete(key);
    return members;
  }

  keys(): string[] {
    return [...this.entries.keys()];
  }
}
