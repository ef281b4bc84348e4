import type { Section } from '../document.ts';

// A pod that has restarted would take a push of some sections for a whole configuration, and call itself ready. APISIX
// has no conditional push, but it ignores what is sent for a section whose version is repeated. So such a section is
// sent with a number that APISIX can read and cannot store: a pod that lacks the version fails the whole push.

export const TRIPWIRE_SECTION: Section = 'services';
export const TRIPWIRE = Buffer.from(
  '{"id":"restart-check","upstream":{"nodes":[],"timeout":{"connect":1e999,"send":1,"read":1}}}',
);
/** The newest release that is known to act so. */
export const NEWEST_WITH_TRIPWIRE = 18;

export const hasTripped = ({ status, text }: { status: number; text: string }): boolean =>
  status === 500 && text.startsWith('failed to encode json');
