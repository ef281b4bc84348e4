/** What a value may be: a number, a boolean, text, anything, a list, or a map in which `*` stands for any other key. */
export type Shape = 'n' | 'b' | 't' | 'a' | [Shape] | { [field: string]: Shape };
