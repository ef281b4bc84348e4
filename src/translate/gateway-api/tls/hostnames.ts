import { coversHost, type Listener } from '../../../model/listener.ts';

/** The hostnames within `hostname` that belong to other listeners of the same port. */
export function narrowerHostnames(hostname: string | undefined, { type, port }: Listener, all: Listener[]): string[] {
  if (hostname !== undefined && !hostname.startsWith('*')) return [];
  const neighbours = all.flatMap((other) => (other.type === type && other.port === port && other.hostname) || []);
  return neighbours.filter((other) => other !== hostname && coversHost(hostname, other));
}
