import type { Clock } from "../../src/driver/clock.ts";
import type { Start } from "./run.ts";
import type { Subject, Trials } from "./subject.ts";

/** The same subject, with the making of its starts held to the time limit: that may throw `OutOfTime`. */
export function limited(subject: Subject, clock: Clock): Subject {
  const { followUps } = subject;
  const trials = (): Trials => {
    const own = clock.limit(() => subject.trials());
    return {
      isPartial: own.isPartial,
      draw: (seed, index) => clock.limit(() => own.draw(seed, index)),
      pose: (y) => clock.limit(() => own.pose(y)),
      poseWhole: (y) => clock.limit(() => own.poseWhole(y)),
    };
  };
  const stepwise = (starts: AsyncIterator<Start>): AsyncIterable<Start> => ({
    [Symbol.asyncIterator]: () => ({ next: () => clock.limit(() => starts.next()) }),
  });
  return {
    ...subject,
    trials,
    followUps: followUps && ((...given) => stepwise(followUps(...given)[Symbol.asyncIterator]())),
  };
}
