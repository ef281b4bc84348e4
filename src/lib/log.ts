import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

export type Log = Logger;

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** JSON lines on standard error, which leaves standard output to a command's result. */
export function createLog(level: LogLevel): Log {
  return pino(
    { level, base: null, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    destination({ fd: 2, sync: true }),
  );
}

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // A failed dual-stack connection is an AggregateError with a code and no message.
  return error.message || ((error as NodeJS.ErrnoException).code ?? error.name);
}
