// What relations mean. `MEANINGS` is relations.json, in whose examples *a satellite* is in stars.

const ROLES = {
  span: "The nucleus, which carries the point of its span.",
  root: "The top of the tree.",
  "": "This is in no relation.",
};
const UNKNOWN = "This is not one of GUM's relations. The manual of its treebank defines it.";

function element(tag, ...children) {
  const result = document.createElement(tag);
  result.append(...children);
  return result;
}

// The pieces of an explanation, to be put in an element.
function explain(relation) {
  const name = relation.toLowerCase();
  if (Object.hasOwn(ROLES, name)) return [ROLES[name]];
  if (!Object.hasOwn(MEANINGS, name)) return [UNKNOWN];
  const { meaning, example } = MEANINGS[name];
  const pieces = example.split("*").map((text, index) => (index % 2 ? element("i", text) : text));
  return [`${meaning} Example: `, element("q", ...pieces)];
}

function listMeanings(list) {
  const used = new Set(all("[data-relation]").map((row) => row.dataset.relation.toLowerCase()));
  for (const name of Object.keys(MEANINGS)) {
    if (used.has(name)) list.append(element("dt", name), element("dd", ...explain(name)));
  }
}

