import { count, paint, printable, type Tree } from '../output.ts';
import type { Backend } from './backends.ts';
import type { Explanation, Rule } from './explanation.ts';

const MOST_SHOWN = 10;

const leaf = (text: string): Tree => ({ label: printable(text) });
const aside = (text: string | undefined): string => (text ? `  ${paint('dim', printable(text))}` : '');

function limited(children: Tree[]): Tree[] {
  if (children.length <= MOST_SHOWN + 1) return children;
  return [...children.slice(0, MOST_SHOWN), leaf(`and ${children.length - MOST_SHOWN} more; -o json lists all`)];
}

function titleOf({ id, resource, rule }: Rule): string {
  return printable(resource ? `${resource}${rule ? `, rule ${rule}` : ''}` : `routes/${id}${rule ? ` (${rule})` : ''}`);
}

const matchOf = ({ host, path }: Rule): string => `${host ?? 'any host'} ${path}`;

function backendTree({ name, weight, share, scheme, endpoints, discovery }: Backend, alone: boolean): Tree {
  const nothing = discovery ? leaf(`found by ${discovery}`) : { label: paint('red', 'no endpoints: answers 503') };
  const percent = `${Number((share * 100).toFixed(1))}%`;
  const notes = [...(alone ? [] : [`weight ${weight}`]), ...(scheme === 'http' ? [] : [scheme])];
  return {
    label: `${alone ? '' : `${paint('bold', percent)} `}${printable(name)}${aside(notes.join(', '))}`,
    children: endpoints.length > 0 ? limited(endpoints.map(leaf)) : [nothing],
  };
}

function winnerTree(route: NonNullable<Explanation['route']>, sure: boolean): Tree {
  const { guard, problem, answer, plugins, backends, priority } = route;
  const children = [leaf(`match: ${matchOf(route)}${priority > 0 ? `, priority ${priority}` : ''}`)];
  if (guard) children.push({ label: paint('red', 'answers 503, as the rule has a fault') });
  if (problem) children.push(leaf(`${guard ? 'fault' : 'not as its resource asks'}: ${problem}`));
  if (plugins.length > 0) {
    const items = plugins.map(({ name, from }) => ({ label: `${printable(name)}${aside(from && `from ${from}`)}` }));
    children.push({ label: 'plugins', children: items });
  }
  const unless = backends[0]?.unless;
  const label = `backends${aside(unless && `unless a rule of traffic-split applies: ${unless}`)}`;
  if (backends.length > 0)
    children.push({ label, children: backends.map((one) => backendTree(one, backends.length === 1)) });
  else if (answer) children.push(leaf(`answers ${answer}`));
  else if (!guard) children.push(leaf('no backend: answers 503, unless a plugin answers'));
  const mark = paint('green', sure ? '✓' : '✓ otherwise');
  return { label: `${mark} ${paint('bold', titleOf(route))}${aside(route.origin)}`, children };
}

export function treeOf({ request, route, undecided, lost, otherPaths = [] }: Explanation): Tree {
  const other = (mark: string, rule: Rule & { why: string }, heading: string): Tree => ({
    label: `${mark} ${titleOf(rule)}${aside([matchOf(rule), rule.origin].filter(Boolean).join('  '))}`,
    children: [leaf(`${heading}: ${rule.why}`)],
  });
  const sure = undecided.length === 0;
  const nothing = {
    label: paint('red', `${sure ? '' : 'otherwise '}no rule matches: APISIX answers 404`),
    children:
      otherPaths.length > 0
        ? [
            {
              label: `this host has ${count(otherPaths.length, 'other path')}`,
              children: limited(otherPaths.map(leaf)),
            },
          ]
        : [],
  };
  return {
    label: paint('bold', printable(`${request.method} ${request.host}${request.path}`)),
    children: [
      ...undecided.map((rule) => other(paint('yellow', '?'), rule, 'cannot tell')),
      route ? winnerTree(route, sure) : nothing,
      ...limited(lost.map((rule) => other(paint('red', '✗'), rule, 'lost'))),
    ],
  };
}
