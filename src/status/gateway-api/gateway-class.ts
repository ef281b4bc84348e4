import { isWarning, stamp, unless, withWarnings } from './conditions.ts';
import { SUPPORTED_FEATURES } from './features.ts';
import { ownConditions, ruleOf } from './rule.ts';

export const CLASS_STATUS = ruleOf({
  said: ownConditions,
  wanted(gatewayClass, { findings: [finding], now }) {
    if (!finding) return undefined;
    const message = withWarnings('The class is accepted.', finding.problems.filter(isWarning));
    const accepted = unless('Accepted', finding.verdict?.refusal, message);
    return {
      conditions: stamp([accepted], gatewayClass.status?.conditions, gatewayClass, now),
      supportedFeatures: SUPPORTED_FEATURES.map((name) => ({ name })),
    };
  },
});
