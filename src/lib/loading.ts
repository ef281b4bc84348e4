/** Stands for content that exists, and has not been fetched. */
export const LOADING = Symbol('loading');
