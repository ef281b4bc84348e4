/** Each metric of an exposition with its type, and the labels of those that have a series, as `name{label}`. */
export function metricsIn(exposition: string): { names: string[]; labels: string[] } {
  const names = [...exposition.matchAll(/^# TYPE (.+)$/gm)].map(([, nameAndType = '']) => nameAndType);
  const labels = [...exposition.matchAll(/^(\w+)(\{.*\})? \S+$/gm)].flatMap(([, name, series = '']) =>
    ['', ...(series.match(/(?<=[{,])\w+(?==")/g) ?? [])].map((label) => `${name}{${label}}`),
  );
  return { names, labels: [...new Set(labels)] };
}
