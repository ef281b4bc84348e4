import { type Field, specFields } from '../src/api/crd.ts';
import type { CustomKind } from '../src/api/kinds.ts';
import { apiVersionOf } from '../src/lib/api-version.ts';

const HEAD = `# Resource reference

<!-- Generated from src/api by "make generate". -->

\`kubectl explain\` shows the same text. Required fields are **bold**.
`;

function typeOf({ type, item }: Field): string {
  if (item) return `${type === 'map' ? 'map' : 'list'} of ${typeOf(item)}`;
  return type === 'int-or-string' ? 'integer or string' : type;
}

/** `seen` maps a shape to where it was first listed, so that a repeat is one row. */
function rows(parent: Field, prefix: string, kind: string, seen: Map<string, string>): string[] {
  return Object.entries(parent.fields ?? {}).flatMap(([name, field]) => {
    const path = `${prefix}${name}${field.type === 'array' && field.item?.fields ? '[]' : ''}`;
    const holder = field.item ?? field;
    const shape = JSON.stringify(holder.fields);
    const earlier = shape && seen.get(shape);
    if (shape && !earlier) seen.set(shape, `\`${path}\` of ${kind}`);
    const notes = [
      field.description,
      field.item?.description,
      field.default !== undefined && `Default ${field.default}.`,
      earlier && `Fields as in ${earlier}.`,
    ];
    const text = notes.filter(Boolean).join(' ').replace(/[*<|]/g, '\\$&');
    const row = `| ${field.required ? `**\`${path}\`**` : `\`${path}\``} | ${typeOf(field)} | ${text} |`;
    return earlier ? [row] : [row, ...rows(holder, `${path}.`, kind, seen)];
  });
}

export function resourceReference(kinds: CustomKind[]): string {
  const seen = new Map<string, string>();
  const sections = kinds.map((kind) =>
    [
      `## ${kind.kind}\n`,
      `${kind.description.replaceAll('<', '\\<')} \`${apiVersionOf(kind)}\`${kind.shortName ? `, short name \`${kind.shortName}\`` : ''}.\n`,
      '| Field of `spec` | Type | Meaning |',
      '|---|---|---|',
      ...rows(specFields(kind), '', kind.kind, seen),
    ].join('\n'),
  );
  return `${HEAD}\n${sections.join('\n\n')}\n`;
}
