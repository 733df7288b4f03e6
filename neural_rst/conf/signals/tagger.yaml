_target_: neural_rst.models.signals.Signaller
hidden: 192
dropout: 0.3
# A secondary edge is chosen even if a primary relation is this many times likelier.
boldness: 1.0
# The kinds of signal that are found beside discourse markers.
others:
  - graphical/colon
  - graphical/parentheses
  - graphical/question_mark
  - graphical/semicolon
  - lexical/indicative_word
  - semantic/attribution_source
  - syntactic/infinitival_clause
  - syntactic/modified_head
  - syntactic/nominal_modifier
  - syntactic/present_participial_clause
  - syntactic/past_participial_clause
  - syntactic/relative_clause
  - syntactic/reported_speech
  - syntactic/subject_auxiliary_inversion
