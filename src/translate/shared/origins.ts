/** A browser sends its origin as scheme, host and port, in lower case, and APISIX compares that text. */
export function originsWarning(origins: string[]): string | undefined {
  const odd = origins.findIndex((origin) => /^\w+:\/\/.*\/|[A-Z\s]|^https:.*:443$|^http:.*:80$/.test(origin));
  if (odd < 0) return undefined;
  return `origin ${odd + 1} never matches; write it in lower case, with no space, path, final "/" or default port`;
}
