// Problems, starts and optima from Hock and Schittkowski, Test Examples for Nonlinear Programming Codes (1981).
// A start outside its bounds is moved onto them.
import { expect, test } from "vitest";
import { solve } from "../../../models/fit/solve.ts";

const PROBLEMS = [
  {
    number: 1,
    optimum: 0,
    variables: "x1 := -2, x2 >= -1.5 := 1",
    minimize: "100*(x2-x1^2)^2+(1-x1)^2",
    subjectTo: [],
  },
  {
    number: 5,
    optimum: -1.913222955,
    variables: "x1 >= -1.5 <= 4 := 0, x2 >= -3 <= 3 := 0",
    minimize: "sin(x1+x2)+(x1-x2)^2-1.5*x1+2.5*x2+1",
    subjectTo: [],
  },
  { number: 6, optimum: 0, variables: "x1 := -1.2, x2 := 1", minimize: "(1-x1)^2", subjectTo: ["10*(x2-x1^2) == 0"] },
  {
    number: 7,
    optimum: -1.7320508076,
    variables: "x1 := 2, x2 := 2",
    minimize: "log(1+x1^2)-x2",
    subjectTo: ["(1+x1^2)^2+x2^2 == 4"],
  },
  {
    number: 10,
    optimum: -1,
    variables: "x1 := -10, x2 := 10",
    minimize: "x1-x2",
    subjectTo: ["-3*x1^2+2*x1*x2-x2^2+1 >= 0"],
  },
  {
    number: 11,
    optimum: -8.498464223,
    variables: "x1 := 4.9, x2 := 0.1",
    minimize: "(x1-5)^2+x2^2-25",
    subjectTo: ["x2 >= x1^2"],
  },
  {
    number: 14,
    optimum: 1.3934649807,
    variables: "x1 := 2, x2 := 2",
    minimize: "(x1-2)^2+(x2-1)^2",
    subjectTo: ["x1^2/4+x2^2 <= 1", "x1-2*x2+1 == 0"],
  },
  {
    number: 15,
    optimum: 306.5,
    variables: "x1 <= 0.5 := -2, x2 := 1",
    minimize: "100*(x2-x1^2)^2+(1-x1)^2",
    subjectTo: ["x1*x2 >= 1", "x1+x2^2 >= 0"],
  },
  {
    number: 18,
    optimum: 5,
    variables: "x1 >= 2 <= 50 := 2, x2 >= 0 <= 50 := 2",
    minimize: "0.01*x1^2+x2^2",
    subjectTo: ["x1*x2 >= 25", "x1^2+x2^2 >= 25"],
  },
  {
    number: 19,
    optimum: -6961.81381,
    variables: "x1 >= 13 <= 100 := 20.1, x2 >= 0 <= 100 := 5.84",
    minimize: "(x1-10)^3+(x2-20)^3",
    subjectTo: ["(x1-5)^2+(x2-5)^2 >= 100", "(x2-5)^2+(x1-6)^2 <= 82.81"],
  },
  {
    number: 23,
    optimum: 2,
    variables: "x1 >= -50 <= 50 := 3, x2 >= -50 <= 50 := 1",
    minimize: "x1^2+x2^2",
    subjectTo: ["x1+x2 >= 1", "x1^2+x2^2 >= 1", "9*x1^2+x2^2 >= 9", "x1^2 >= x2", "x2^2 >= x1"],
  },
  {
    number: 27,
    optimum: 0.04,
    variables: "x1 := 2, x2 := 2, x3 := 2",
    minimize: "0.01*(x1-1)^2+(x2-x1^2)^2",
    subjectTo: ["x1+x3^2+1 == 0"],
  },
  {
    number: 29,
    optimum: -22.627416998,
    variables: "x1 := 1, x2 := 1, x3 := 1",
    minimize: "-x1*x2*x3",
    subjectTo: ["x1^2+2*x2^2+4*x3^2 <= 48"],
  },
  {
    number: 32,
    optimum: 1,
    variables: "x1 >= 0 := 0.1, x2 >= 0 := 0.7, x3 >= 0 := 0.2",
    minimize: "(x1+3*x2+x3)^2+4*(x1-x2)^2",
    subjectTo: ["6*x2+4*x3-x1^3 >= 3", "x1+x2+x3 == 1"],
  },
  {
    number: 35,
    optimum: 0.11111111111,
    variables: "x1 >= 0 := 0.5, x2 >= 0 := 0.5, x3 >= 0 := 0.5",
    minimize: "9-8*x1-6*x2-4*x3+2*x1^2+2*x2^2+x3^2+2*x1*x2+2*x1*x3",
    subjectTo: ["x1+x2+2*x3 <= 3"],
  },
  {
    number: 39,
    optimum: -1,
    variables: "x1 := 2, x2 := 2, x3 := 2, x4 := 2",
    minimize: "-x1",
    subjectTo: ["x2-x1^3-x3^2 == 0", "x1^2-x2-x4^2 == 0"],
  },
  {
    number: 40,
    optimum: -0.25,
    variables: "x1 := 0.8, x2 := 0.8, x3 := 0.8, x4 := 0.8",
    minimize: "-x1*x2*x3*x4",
    subjectTo: ["x1^3+x2^2 == 1", "x1^2*x4 == x3", "x4^2 == x2"],
  },
  {
    number: 43,
    optimum: -44,
    variables: "x1 := 0, x2 := 0, x3 := 0, x4 := 0",
    minimize: "x1^2+x2^2+2*x3^2+x4^2-5*x1-5*x2-21*x3+7*x4",
    subjectTo: [
      "x1^2+x2^2+x3^2+x4^2+x1-x2+x3-x4 <= 8",
      "x1^2+2*x2^2+x3^2+2*x4^2-x1-x4 <= 10",
      "2*x1^2+x2^2+x3^2+2*x1-x2-x4 <= 5",
    ],
  },
  {
    number: 61,
    optimum: -143.6461422,
    variables: "x1 := 0, x2 := 0, x3 := 0",
    minimize: "4*x1^2+2*x2^2+2*x3^2-33*x1+16*x2-24*x3",
    subjectTo: ["3*x1-2*x2^2 == 7", "4*x1-x3^2 == 11"],
  },
  {
    number: 62,
    optimum: -26272.51448,
    variables: "x1 >= 0 <= 1 := 0.7, x2 >= 0 <= 1 := 0.2, x3 >= 0 <= 1 := 0.1",
    minimize:
      "-32.174*(255*log((x1+x2+x3+0.03)/(0.09*x1+x2+x3+0.03))+280*log((x2+x3+0.03)/(0.07*x2+x3+0.03))+290*log((x3+0.03)/(0.13*x3+0.03)))",
    subjectTo: ["x1+x2+x3 == 1"],
  },
  {
    number: 64,
    optimum: 6299.842428,
    variables: "x1 >= 0.00001 := 1, x2 >= 0.00001 := 1, x3 >= 0.00001 := 1",
    minimize: "5*x1+50000/x1+20*x2+72000/x2+10*x3+144000/x3",
    subjectTo: ["4/x1+32/x2+120/x3 <= 1"],
  },
  {
    number: 65,
    optimum: 0.9535288567,
    variables: "x1 >= -4.5 <= 4.5 := -4.5, x2 >= -4.5 <= 4.5 := 4.5, x3 >= -5 <= 5 := 0",
    minimize: "(x1-x2)^2+(x1+x2-10)^2/9+(x3-5)^2",
    subjectTo: ["x1^2+x2^2+x3^2 <= 48"],
  },
  {
    number: 71,
    optimum: 17.0140173,
    variables: "x1 >= 1 <= 5 := 1, x2 >= 1 <= 5 := 5, x3 >= 1 <= 5 := 5, x4 >= 1 <= 5 := 1",
    minimize: "x1*x4*(x1+x2+x3)+x3",
    subjectTo: ["x1*x2*x3*x4 >= 25", "x1^2+x2^2+x3^2+x4^2 == 40"],
  },
  {
    number: 73,
    optimum: 29.894378,
    variables: "x1 >= 0 := 1, x2 >= 0 := 1, x3 >= 0 := 1, x4 >= 0 := 1",
    minimize: "24.55*x1+26.75*x2+39*x3+40.5*x4",
    subjectTo: [
      "2.3*x1+5.6*x2+11.1*x3+1.3*x4 >= 5",
      "12*x1+11.9*x2+41.8*x3+52.1*x4-1.645*sqrt(0.28*x1^2+0.19*x2^2+20.5*x3^2+0.62*x4^2) >= 21",
      "x1+x2+x3+x4 == 1",
    ],
  },
  {
    number: 74,
    optimum: 5126.4981,
    variables: "x1 >= 0 <= 1200 := 0, x2 >= 0 <= 1200 := 0, x3 >= -0.55 <= 0.55 := 0, x4 >= -0.55 <= 0.55 := 0",
    minimize: "3*x1+1e-6*x1^3+2*x2+2e-6/3*x2^3",
    subjectTo: [
      "x4-x3+0.55 >= 0",
      "x3-x4+0.55 >= 0",
      "1000*sin(-x3-0.25)+1000*sin(-x4-0.25)+894.8 == x1",
      "1000*sin(x3-0.25)+1000*sin(x3-x4-0.25)+894.8 == x2",
      "1000*sin(x4-0.25)+1000*sin(x4-x3-0.25)+1294.8 == 0",
    ],
  },
  {
    number: 77,
    optimum: 0.24150513,
    variables: "x1 := 2, x2 := 2, x3 := 2, x4 := 2, x5 := 2",
    minimize: "(x1-1)^2+(x1-x2)^2+(x3-1)^2+(x4-1)^4+(x5-1)^6",
    subjectTo: ["x1^2*x4+sin(x4-x5) == 2*sqrt(2)", "x2+x3^4*x4^2 == 8+sqrt(2)"],
  },
  {
    number: 78,
    optimum: -2.91970041,
    variables: "x1 := -2, x2 := 1.5, x3 := 2, x4 := -1, x5 := -1",
    minimize: "x1*x2*x3*x4*x5",
    subjectTo: ["x1^2+x2^2+x3^2+x4^2+x5^2 == 10", "x2*x3 == 5*x4*x5", "x1^3+x2^3 == -1"],
  },
  {
    number: 100,
    optimum: 680.6300573,
    variables: "x1 := 1, x2 := 2, x3 := 0, x4 := 4, x5 := 0, x6 := 1, x7 := 1",
    minimize: "(x1-10)^2+5*(x2-12)^2+x3^4+3*(x4-11)^2+10*x5^6+7*x6^2+x7^4-4*x6*x7-10*x6-8*x7",
    subjectTo: [
      "2*x1^2+3*x2^4+x3+4*x4^2+5*x5 <= 127",
      "7*x1+3*x2+10*x3^2+x4-x5 <= 282",
      "23*x1+x2^2+6*x6^2-8*x7 <= 196",
      "4*x1^2+x2^2-3*x1*x2+2*x3^2+5*x6-11*x7 <= 0",
    ],
  },
  {
    number: 113,
    optimum: 24.3062091,
    variables: "x1 := 2, x2 := 3, x3 := 5, x4 := 5, x5 := 1, x6 := 2, x7 := 7, x8 := 3, x9 := 6, x10 := 10",
    minimize:
      "x1^2+x2^2+x1*x2-14*x1-16*x2+(x3-10)^2+4*(x4-5)^2+(x5-3)^2+2*(x6-1)^2+5*x7^2+7*(x8-11)^2+2*(x9-10)^2+(x10-7)^2+45",
    subjectTo: [
      "4*x1+5*x2-3*x7+9*x8 <= 105",
      "10*x1-8*x2-17*x7+2*x8 <= 0",
      "-8*x1+2*x2+5*x9-2*x10 <= 12",
      "3*(x1-2)^2+4*(x2-3)^2+2*x3^2-7*x4 <= 120",
      "5*x1^2+8*x2+(x3-6)^2-2*x4 <= 40",
      "0.5*(x1-8)^2+2*(x2-4)^2+3*x5^2-x6 <= 30",
      "x1^2+2*(x2-2)^2-2*x1*x2+14*x5-6*x6 <= 0",
      "-3*x1+6*x2+12*(x9-8)^2-7*x10 <= 0",
    ],
  },
];

test.each(PROBLEMS)("problem $number", async ({ optimum, variables, minimize, subjectTo }) => {
  const lines = [`var ${variables}`, `minimize ${minimize}`, ...subjectTo.map((line) => `subject to ${line}`)];
  const result = await solve(lines.join("\n"), { solver: "sqp" });
  expect(Math.abs((result.objective ?? NaN) - optimum)).toBeLessThan(1e-7 * Math.max(1, Math.abs(optimum)));
  expect(result.iterations).toBeLessThan(50);
});
