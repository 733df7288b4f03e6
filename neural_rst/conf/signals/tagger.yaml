_target_: neural_rst.models.signals.Signaller
hidden: 192
dropout: 0.3
# A marker gets a secondary edge if one, with its name, is at least this likely.
threshold: 0.3
# The kinds of signal that are found beside discourse markers.
others:
  - graphical/colon
  - graphical/parentheses
  - graphical/question_mark
  - lexical/indicative_word
  - semantic/attribution_source
  - syntactic/infinitival_clause
  - syntactic/modified_head
  - syntactic/nominal_modifier
  - syntactic/present_participial_clause
  - syntactic/past_participial_clause
  - syntactic/relative_clause
