import { Document, Scalar, visit } from 'yaml';
import { sectionOf } from '../../apisix/document.ts';
import { type ApisixObject, OBJECT_TYPES } from '../../apisix/objects.ts';
import type { JsonObject } from '../../lib/json.ts';
import { YAML_OPTIONS } from '../output.ts';

/** The content of a standalone APISIX's file: routes first, and each section in the order of its ids. */
export function apisixDocument(objects: ApisixObject[]): Record<string, JsonObject[]> {
  const document: Record<string, JsonObject[]> = {};
  const rank = ({ type }: ApisixObject): number => OBJECT_TYPES.indexOf(sectionOf(type));
  for (const { type, id, body } of objects.toSorted((a, b) => rank(b) - rank(a) || (a.id < b.id ? -1 : 1))) {
    const { labels, ...rest } = body;
    const entries = document[sectionOf(type)] ?? [];
    entries.push({ [type === 'consumers' ? 'username' : 'id']: id, ...rest, ...(labels && { labels }) });
    document[sectionOf(type)] = entries;
  }
  return document;
}

// APISIX's YAML reader takes more for numbers than the specification does: "1_0", "0x1p4", "inf", "190:20".
const NUMBER_LIKE = /^[-+.]?(\d[\w:+-]*(\.[\w+-]*)?|inf(inity)?|nan)$/i;
// APISIX fills in variables before it parses the file, so an escaped "$" stays text.
const ESCAPED = /["\\\p{Cc}\u2028\u2029\ufeff]|\$(?=\{\{)/gu;

/** As apisix.yaml. Only `variables` are left for APISIX to fill in: other text that looks like one stays text. */
export function apisixYaml(content: JsonObject, variables: ReadonlySet<unknown>): string {
  const escaped = (text: string): string =>
    text.replace(ESCAPED, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const literal = {
    tag: 'tag:yaml.org,2002:str',
    default: true,
    identify: (value: unknown) => typeof value === 'string' && value.includes('${{') && !variables.has(value),
    resolve: (text: string) => text,
    stringify: ({ value }: Scalar) => `"${escaped(String(value))}"`,
  };
  const document = new Document(content, { ...YAML_OPTIONS, customTags: (tags) => [literal, ...tags] });
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'string' && (variables.has(node.value) || NUMBER_LIKE.test(node.value)))
        node.type = Scalar.QUOTE_DOUBLE;
    },
    Seq(_, node) {
      // Conditions, hosts and methods read best on one line.
      node.flow = node.items.every((item) => item instanceof Scalar && String(item.value).length < 50);
    },
  });
  return `${document.toString({ ...YAML_OPTIONS, flowCollectionPadding: false })}#END\n`;
}
