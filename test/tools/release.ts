// Builds the last release ahead of the upgrade tests, which have no network to fetch its dependencies with.
import { lastRelease, WHY_NO_RELEASE } from '../e2e/support/last-release.ts';

if (!WHY_NO_RELEASE) await lastRelease();
