// APISIX takes all of these paths, and then does not match the requests that the author has in mind.

export const MEANT_AS_REGEX = /\.[*+]|\[[^[\]]+\]|\([^()|?]*[|?][^()]*\)|\\d|\$$/;

/** `withPattern` says how the API at hand matches a path by a regular expression. */
export function pathWarning(path: string, withPattern: string): string | undefined {
  if (/\*[^/]|[^/]\*./.test(path)) {
    const start = path.slice(0, path.indexOf('*'));
    return `a "*" inside a segment is no wildcard: what follows it is not compared as text, so this can take all that starts with "${start}"; use ${withPattern}`;
  }
  return literalPathWarning(path, withPattern);
}

/** For a path in which "*" stands for itself too. */
export function literalPathWarning(path: string, withPattern: string): string | undefined {
  if (/\/(:[a-z_]|\{\w+\})/i.test(path)) {
    return `a parameter such as :id or {id} matches only that very text; use ${withPattern}`;
  }
  if (path.includes('?')) return 'a path is matched without the query; leave that out';
  if (path.includes('//')) return 'a path is matched after slashes are merged; write one slash';
  return undefined;
}
