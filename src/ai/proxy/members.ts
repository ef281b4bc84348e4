import type { JsonObject } from '../../lib/json.ts';
import { endOfString } from '../../lib/json-text.ts';

/** The text of each top-level member, by name. Of two with one name the last stays, as in JSON.parse. */
function split(json: string): Map<string, string> {
  const members = new Map<string, string>();
  let depth = 0;
  let member: { name: string; start: number } | undefined;
  for (let at = 0; at < json.length; at++) {
    const char = json[at];
    if (char === '"') {
      const end = endOfString(json, at);
      member ??= { name: JSON.parse(json.slice(at, end + 1)), start: at };
      at = end;
    } else if (char === '{' || char === '[') depth++;
    else if (char === '}' || char === ']') depth--;
    if (member && (depth === 0 || (depth === 1 && char === ','))) {
      members.set(member.name, json.slice(member.start, at));
      member = undefined;
    }
  }
  return members;
}

/**
 * Sets members of a valid JSON object. All others keep their text, which parsing and printing would not do for a
 * 64-bit `seed` or the order of a schema's properties. The new members go last, where they also win with a provider
 * that reads `Model` as `model`.
 */
export function withMembers(json: string, changes: JsonObject): string {
  const members = split(json);
  for (const [name, value] of Object.entries(changes)) {
    members.delete(name);
    members.set(name, `${JSON.stringify(name)}:${JSON.stringify(value)}`);
  }
  return `{${[...members.values()].join(',')}}`;
}
