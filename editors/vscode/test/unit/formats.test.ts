import assert from "node:assert/strict";
import { test } from "node:test";

import { recognise } from "../../src/formats.ts";

const languageOf = (languageId: string, text: string): string | undefined =>
  recognise({ languageId, getText: () => text });

test("Open-PSA is known by its root tag, and Storm's JSON by its two keys", () => {
  assert.equal(languageOf("xml", '<?xml version="1.0"?>\n<!-- <a> -->\n<!DOCTYPE x><opsa-mef>'), "openpsa");
  assert.equal(languageOf("json", '{"nodes": [], "toplevel": "0"}'), "storm-json");
});

test("any other XML or JSON is left alone", () => {
  for (const text of ["", "<project><opsa-mef/></project>", "<!-- <opsa-mef> --><a/>", "<opsa-mefs>"])
    assert.equal(languageOf("xml", text), undefined);
  for (const text of ["", '{"nodes": [], "name": "toplevel"}', '[{"nodes": [], "toplevel": "0"}]'])
    assert.equal(languageOf("json", text), undefined);
  assert.equal(languageOf("markdown", "<opsa-mef>"), undefined);
});
