<?xml version="1.0"?>
<!-- Both functions need power. Held: 0.8 × 0.75 = 0.6. Drained: 0.8 × 0.25 × 0.5 = 0.1. Flood: 0.2 + 0.1 = 0.3. -->
<opsa-mef>
  <define-initiating-event name="Leak" event-tree="Response"/>
  <define-event-tree name="Response">
    <define-functional-event name="Isolation"/>
    <define-functional-event name="Drainage"/>
    <define-sequence name="Held"/>
    <define-sequence name="Drained"/>
    <define-sequence name="Flood"/>
    <initial-state>
      <fork functional-event="Isolation">
        <path state="success">
          <collect-formula><not><gate name="Open"/></not></collect-formula>
          <sequence name="Held"/>
        </path>
        <path state="failure">
          <collect-formula><gate name="Open"/></collect-formula>
          <fork functional-event="Drainage">
            <path state="success">
              <collect-formula><not><gate name="Blocked"/></not></collect-formula>
              <sequence name="Drained"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="Blocked"/></collect-formula>
              <sequence name="Flood"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="Systems">
    <define-gate name="Open"><or><basic-event name="Valve"/><basic-event name="Power"/></or></define-gate>
    <define-gate name="Blocked"><or><basic-event name="Pump"/><basic-event name="Power"/></or></define-gate>
    <define-basic-event name="Valve"><float value="0.25"/></define-basic-event>
    <define-basic-event name="Pump"><float value="0.5"/></define-basic-event>
    <define-basic-event name="Power"><float value="0.2"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>
