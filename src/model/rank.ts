/** A route priority below every one that a user can write. */
export const LAST_RESORT = -(2 ** 32);
