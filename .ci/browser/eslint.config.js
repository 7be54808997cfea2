import js from "@eslint/js";

const parsingHtml = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "createContextualFragment"];

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-restricted-properties": [
        "error",
        ...parsingHtml.map((property) => ({ property, message: "Text must stay text." })),
      ],
      // The type checker knows the browser's names, and reports all others.
      "no-undef": "off",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
