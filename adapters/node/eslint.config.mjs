import js from '@eslint/js';
import typescript from 'typescript-eslint';

const readonly = (...names) => Object.fromEntries(names.map((name) => [name, 'readonly']));

export default typescript.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: readonly('console', 'process', 'setTimeout', 'URL') } },
  {
    files: ['{src,server}/**/*.{ts,mts}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  { files: ['test/**/*.{mts,cts}'], extends: [typescript.configs.recommended] },
);
