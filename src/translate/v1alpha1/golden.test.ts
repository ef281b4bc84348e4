import { goldenTests } from '../testing/golden.ts';

goldenTests(new URL('golden/', import.meta.url));
