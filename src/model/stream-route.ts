import type { Plugins } from './plugins.ts';

export interface StreamRoute {
  /** Absent for every port. */
  port?: number;
  serverName?: string;
  upstream?: string;
  plugins: Plugins;
}
