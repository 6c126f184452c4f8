// The package has no types. This is the part that the adapter uses.
declare module "optimization-js" {
  const optimization: {
    minimize_GradientDescent(
      value: (x: number[]) => number,
      gradient: (x: number[]) => number[],
      start: number[],
    ): { argument: number[]; fncvalue: number };
  };
  export default optimization;
}
