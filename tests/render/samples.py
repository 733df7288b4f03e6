from tests.builders import document

HOSTILE = [
    "<script>window.ran=1</script>",
    "]]> &amp; $x",
    "\"><img src=x onerror='window.ran=1'>",
    "\x1b[31m</svg>",
]
FIRST = document(
    "(reason:NS (concession:SN 1 2) (list:NN 3 4))",
    ["虽然下雨，", "we left.", "שלום עולם,", "so quiet."],
)
SECOND = document("(concession:SN 1 (cause:NS 2 (list:NN 3 4)))", [edu.text for edu in FIRST.edus])


def flat_list(size):
    members = " ".join(str(number + 1) for number in range(size))
    return document(f"(list:{'N' * size} {members})", [f"word{number}" for number in range(size)])
