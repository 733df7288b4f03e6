_target_: neural_rst.models.signals.Signaller
hidden: 192
dropout: 0.3
# The kinds of signal that are found beside discourse markers.
others:
  - graphical/colon
  - graphical/dash
  - graphical/parentheses
  - graphical/question_mark
  - graphical/quotation_marks
  - graphical/semicolon
  - lexical/indicative_word
  - lexical/indicative_phrase
  - morphological/mood
  - reference/personal_reference
  - semantic/attribution_source
  - semantic/negation
  - syntactic/infinitival_clause
  - syntactic/modified_head
  - syntactic/nominal_modifier
  - syntactic/present_participial_clause
  - syntactic/past_participial_clause
  - syntactic/relative_clause
  - syntactic/reported_speech
  - syntactic/subject_auxiliary_inversion
