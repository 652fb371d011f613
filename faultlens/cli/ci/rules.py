"""What each diagnostic code means, and what to do about it. SARIF carries this as the help of its rules."""

_TABLE = """
syntax: The statement cannot be read. | Correct it at the marked place.
missing-semicolon: A statement has no semicolon. | End each statement with one.
unclosed-quote: A quoted name does not end on its line. | Add the closing quote.
unclosed-comment: A block comment never ends. | Close it with */.
unclosed-block: A block never ends. | Add its closing brace.
decimal-comma: A number has a comma. | Write a decimal point, and no thousands separator.
unknown-kind: The kind of gate or element is unknown. | Check its spelling. Votes count failed inputs: 2of3.
unknown-attribute: The element has no such attribute. | Check its spelling and the kind of element.
unknown-dialect: The dialect is unknown. | Check its spelling.
unknown-unit: The unit is unknown. | Use a short unit, such as h, d or y.
unknown-distribution: The distribution is unknown. | Check its spelling.
unknown-metric: The metric is unknown. | Use one such as mttf, unreliability or unavailability.
unsupported: The construct is known, but not supported. | Express it with other gates or attributes.
bad-import: An imported file or table cannot be used. | Check its path, and check that file itself.
too-large: The expanded model exceeds a limit. | Use fewer instances or copies, or split the model.
ambiguous-sand: Tools disagree on what a sand gate means. | Name the dialect, or use another gate.
clashing-attributes: Two attributes contradict each other. | Keep one of them.
missing-attribute: The element lacks an attribute that it needs. | Add it.
wrong-type: Times, rates and plain numbers are mixed. | Check the units. A rate is 1 over a time.
out-of-range: The value is outside its allowed range. | Check the value and its unit.
undefined-name: The name is not defined. | Correct its spelling, or define it.
duplicate-definition: The name is defined twice. | Rename or remove one definition.
no-toplevel: The file does not name its top event. | Add a toplevel statement.
several-toplevels: The file has several toplevel statements. | Keep one.
cycle: A gate, parameter or import depends on itself. | Remove one link of the loop.
input-count: The gate has too few or too many inputs. | Change its inputs or its kind.
vote-count: A vote does not fit its inputs. | In KofN, N counts all inputs and copies, and K is from 1 to N.
wrong-input: The element is of the wrong kind for its place. | Use an element of the kind that is asked for.
no-such-level: The event has no such wear level. | Use one of its levels, or give it more phases.
shared-primary: Two spare gates start with the same primary. | Give each gate its own.
two-boxes: An event belongs to two repair boxes. | List it in one.
no-initial: The automaton has no initial state. | Add an initial statement.
several-initials: The automaton has several initial states. | Keep one.
duplicate-guard: Two transitions from one state have the same guard. | Merge them, or change one guard.
not-a-spare: An action names something that is no spare of its gate. | Name one of that gate's spares.
unreported-guard: A guard names an element that no observer watches. | Add an observer, or change the guard.
two-controllers: Two automata control the same spare gate. | Leave the gate to one of them.
missed-expectation: An expectation of a scenario does not hold. | Correct the model or the expectation.
impossible-step: A step of a scenario cannot happen in the state reached. | Change it or an earlier step.
missing-last-semicolon: The last statement has no semicolon. | Add one, and check that the file is whole.
doubtful-number: The value is valid, but probably not what was meant. | Check its exponent and its unit.
thousands-separator: The point in a number may be a thousands separator. | Write the number unambiguously.
hidden-statement: A comment hides a statement behind an unusual line break. | Use a real line break.
repeated-statement: The same statement occurs twice. | Remove one.
repeated-input: A gate lists an input twice. | Remove one. In a vote or an xor, it counts twice.
unused: Nothing connects the element to the top event. | Make it an input of a gate, or remove it.
never-fails: The gate can never fail. | Check the rates of its inputs, and any mutex or order among them.
overlapping-spares: Part of a spare is also used elsewhere. | Check that this part is meant to be active.
cold-but-ageing: A spare of a cold gate ages while it waits. | Set dorm=0, or use a warm gate.
warm-without-dormancy: A spare of a warm gate has no dormancy factor. | Give it one with dorm.
fast-dormancy: A spare ages faster when dormant than when in use. | Give dorm as a factor, not as a rate.
spare-race: One failure makes two gates want the same spare. | File order decides, unless an automaton does.
priority-tie: Two inputs of a priority gate can fail at once. | Choose the inclusive or the exclusive gate.
dependency-loop: Dependencies trigger each other in a loop. | Check that these events fail together.
repair-race: Events can join a repair queue at once. | Check the order of the list, which then decides.
instant-loop: An event fails and is repaired endlessly in one instant. | Give the repair a duration.
blind-inspection: The inspection cannot detect the wear of the event. | Check its levels and its detection.
unseen-failure: A failure needs a spare, but no observer sees it. | Add an observer.
never-repaired: What fails stays failed. | Give its repair a time, and check what starts it and what it needs.
overlapping-modes: Two modes of a block can hold at once. | Make their conditions exclude each other.
mode-like-attribute: An attribute is read as a failure mode. | Each word after modes names one, so rename it.
no-effect: Something that is written has no effect. | Remove it, or add what it needs.
doubtful-copies: This use of an event with copies may mislead. | Define the copies as separate events.
unset-parameter: A parameter has no value. | Give it one in the file, or with --set.
not-analysed: An Open-PSA construct is not supported. | Replace it, or the elements above it have no result.
fig-condition: The tree breaks a condition of the FIG tool. | Change it if FIG must read it too.
missed-requirement: The model misses a requirement. | Improve the design, or revisit the limit.
undecided-requirement: A requirement or scenario could not be decided. | Allow more time or more precision.
unanswered-failure: A gate fails although a free spare would help. | Add a transition for this failure.
stale-recovery: The tree has changed since these automata were synthesised. | Synthesise them again.
outdated-recovery: These automata belong to an earlier reading of the tree. | Synthesise them again.
dialect-difference: Another tool would read this differently. | Name the dialect of the file.
typographic-character: Other tools would refuse this pasted character. | Use its plain form.
single-point-of-failure: This event alone fails the top event. | Add redundancy, or accept the risk.
mergeable-states: These states of an automaton behave alike. | Merge them.
never-fires: The guard of this transition cannot occur. | Correct the guard, or remove the transition.
needless-fail-state: Nothing happens in this state or after it. | Remove it.
unreachable-state: No transition leads to this state. | Add one, or remove the state.
uncertain-requirement: The requirement depends on uncertain parameters. | Judge whether its chance is enough.
tied-together: A shared element joins many events into one Markov chain. | Leave it if it is really shared.
"""


def _rule(line: str) -> tuple[str, tuple[str, str]]:
    code, _, words = line.partition(": ")
    meaning, _, remedy = words.partition(" | ")
    return code, (meaning, remedy)


RULES = dict(map(_rule, _TABLE.strip().splitlines()))
