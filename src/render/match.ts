import { type Condition, isPlainPath, literalPattern, type Match, type PathMatch } from '../model/match.ts';

/** The fields of an APISIX route that choose its requests. */
export interface RouteMatch {
  uris?: string[];
  hosts?: string[];
  methods?: string[];
  remote_addrs?: string[];
  vars?: unknown[][];
  filter_func?: string;
}

const OPERATORS: Record<Condition['test'], string[]> = {
  Equal: ['=='],
  NotEqual: ['~='],
  GreaterThan: ['>'],
  GreaterThanEqual: ['>='],
  LessThan: ['<'],
  LessThanEqual: ['<='],
  RegexMatch: ['~~'],
  RegexNotMatch: ['!', '~~'],
  RegexMatchCaseInsensitive: ['~*'],
  RegexNotMatchCaseInsensitive: ['!', '~*'],
  In: ['in'],
  NotIn: ['!', 'in'],
};

const VARIABLES: Record<Condition['subject'], (name: string) => string> = {
  Header: (name) => `http_${name.toLowerCase().replaceAll('-', '_')}`,
  Query: (name) => `arg_${name}`,
  Cookie: (name) => `cookie_${name}`,
  Path: () => 'uri',
  Host: () => 'host',
  Variable: (name) => name,
  Body: (name) => `post_arg.${name}`,
};

/** The number or boolean that a JSON body would have for this text. APISIX stores 14 digits of a number. */
function typedForm(text: string): (number | boolean)[] {
  if (text === 'true' || text === 'false') return [text === 'true'];
  return /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) && text.replace(/\D/g, '').length <= 14 ? [Number(text)] : [];
}

function renderCondition({ subject, name = '', test, value }: Condition): unknown[] {
  const variable = VARIABLES[subject](name);
  // To APISIX, text never equals a number. A form has only text, so both are listed.
  const typed = subject === 'Body' && /^(Not)?(Equal|In)$/.test(test) ? [value].flat().flatMap(typedForm) : [];
  if (typed.length === 0) return [variable, ...OPERATORS[test], value];
  return [variable, ...OPERATORS[test.startsWith('Not') ? 'NotIn' : 'In'], [value, typed].flat()];
}

/** nginx has one variable for X-V and X_V. The module lists the names as sent; without it, this always holds. */
function renderExactName({ name = '' }: Condition): unknown[] {
  return ['operator_header_names', '!', '~~', `^(?!.* ${literalPattern(name.toLowerCase())} )`];
}

const LOT_DIGITS = 6;

/** The lot is nginx's random id of the request, which must start below a bound: at some digit it has a lower one. */
function renderShare(share: number): unknown[] {
  const lots = 16 ** LOT_DIGITS;
  const bound = Math.min(lots - 1, Math.max(1, Math.round(share * lots)));
  const digits = bound.toString(16).padStart(LOT_DIGITS, '0');
  const lower = [...digits].flatMap((digit, index) =>
    digit === '0' ? [] : `${digits.slice(0, index)}[${'0123456789abcdef'.split(digit)[0]}]`,
  );
  return ['request_id', '~~', `^(?:${lower.join('|')})`];
}

type Paths = [uris: string[], narrowedBy?: unknown[]];

/** For a path that APISIX would read as a pattern: all that starts like it, narrowed by a condition. */
function byCondition(path: string, operator: string, operand: string): Paths {
  const start = path.replace(/(\*|(?<=\/):).*$/s, '');
  // Only a "*" that follows a slash makes APISIX read the text before it as a pattern.
  const stem = isPlainPath(start) ? start : start.replace(/(?<!\/)\/+$/, '');
  return [[`${stem}*`], ['uri', operator, operand]];
}

function renderPath(path: PathMatch): Paths {
  if (path.type === 'globs') return [path.values];
  const { type, value } = path;
  switch (type) {
    case 'exact':
      return value.includes('*') ? byCondition(value, '==', value) : [[value]];
    case 'prefix':
      if (!isPlainPath(value)) return byCondition(value, '~~', `^${literalPattern(value)}(?:/|$)`);
      return [value ? [value, `${value}/*`] : ['/*']];
    case 'start':
      return isPlainPath(value) ? [[`${value}*`]] : byCondition(value, '~~', `^${literalPattern(value)}`);
    case 'regex':
      return [['/*'], ['uri', '~~', value]];
  }
}

export function renderMatch(match: Match): RouteMatch {
  const { path, hosts, methods, clients, conditions = [], expressions = [], predicate, share } = match;
  const [uris, narrowedBy] = renderPath(path);
  const vars = [...conditions.map(renderCondition), ...expressions];
  if (narrowedBy) vars.push(narrowedBy);
  vars.push(...conditions.filter(({ exactName }) => exactName).map(renderExactName));
  if (share !== undefined) vars.push(renderShare(share));
  return {
    uris: uris.length > 0 ? uris : undefined,
    hosts,
    methods,
    remote_addrs: clients,
    vars: vars.length > 0 ? vars : undefined,
    filter_func: predicate,
  };
}
