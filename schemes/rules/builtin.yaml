# General advice, which every scheme with a network gets. In answers each name starts with builtin/.
# The tests are in builtin-tests.yaml.

- name: vital-load-lost
  when: restored(?load) and category(?load) = 1 and not fed_through_work(?load)
  advise: The vital load {load} has lost its supply, and the plan brings it back. Tell its operator.
  priority: critical

- name: vital-load-fed-through-work
  when: restored(?load) and category(?load) = 1 and fed_through_work(?load)
  advise: >-
    The vital load {load} hangs on what is to be worked on. Switch it over first; if that is out already, the load is
    dark until you do. Tell its operator.
  priority: high

- name: vital-load-stays-dark
  when: unrestored(?load) and category(?load) = 1
  advise: >-
    The plan leaves the vital load {load} without supply. Have it parted from the network, and only then fed from a
    standby supply or a generator of {demand(?load)}.
  priority: critical

- name: load-stays-dark
  when: count(unrestored(?load)) > 0
  advise: >-
    The plan leaves {total(demand(?load), unrestored(?load))} without supply (loads: {count(unrestored(?load))},
    customers: {total(customers(?load), unrestored(?load))}). Send a crew, and tell the customers.
  priority: high

- name: overload
  when: overloaded(?element)
  advise: >-
    Relieve {element}. Before the plan it carries {flow(?element)}, which is {loading(?element)} of its rating of
    {rating(?element)}.
  priority: high

- name: vital-load-on-one-supply
  when: one_supply(?load) and category(?load) = 1
  advise: The vital load {load} is left without its usual reserve. Stop all work on what feeds it.
  priority: high

- name: load-on-one-supply
  when: count(one_supply(?load)) > 0
  advise: >-
    {total(demand(?load), one_supply(?load))} of load is left without its usual reserve (loads:
    {count(one_supply(?load))}). Allow no new work on what feeds it.
  priority: medium
