import type { Plugins } from './plugins.ts';
import type { Backend } from './route.ts';

export interface StreamRoute {
  /** Absent for every port. */
  port?: number;
  serverName?: string;
  /** Needs a port that reads the handshake first. `except` are names that `serverName` covers, and that are refused. */
  tls?: { mode: 'passthrough' | 'terminate'; except: string[] };
  /** With none, connections are closed. */
  backends: Backend[];
  plugins: Plugins;
}
