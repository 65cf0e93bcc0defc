<?xml version="1.0" encoding="UTF-8"?>
<Frame xmlns="urn:example:mxffs:sample">
  <Number>0</Number>
  <Level>100</Level>
  <Zone index="0">
    <Minimum>0.00563</Minimum>
    <Average>0.43577</Average>
    <Maximum>0.99494</Maximum>
  </Zone>
  <Zone index="1">
    <Minimum>0.04947</Minimum>
    <Average>0.43749</Average>
    <Maximum>0.92198</Maximum>
  </Zone>
  <Zone index="2">
    <Minimum>0.06764</Minimum>
    <Average>0.48015</Average>
    <Maximum>0.99102</Maximum>
  </Zone>
  <Zone index="3">
    <Minimum>0.00943</Minimum>
    <Average>0.46835</Average>
    <Maximum>0.94297</Maximum>
  </Zone>
  <Zone index="4">
    <Minimum>0.08341</Minimum>
    <Average>0.49782</Average>
    <Maximum>0.93233</Maximum>
  </Zone>
  <Zone index="5">
    <Minimum>0.06084</Minimum>
    <Average>0.43787</Average>
    <Maximum>0.99042</Maximum>
  </Zone>
  <Zone index="6">
    <Minimum>0.02761</Minimum>
    <Average>0.45908</Average>
    <Maximum>0.95606</Maximum>
  </Zone>
  <Zone index="7">
    <Minimum>0.08308</Minimum>
    <Average>0.46127</Average>
    <Maximum>0.96845</Maximum>
  </Zone>
  <Zone index="8">
    <Minimum>0.08328</Minimum>
    <Average>0.43265</Average>
    <Maximum>0.91400</Maximum>
  </Zone>
  <Zone index="9">
    <Minimum>0.01636</Minimum>
    <Average>0.41672</Average>
    <Maximum>0.91310</Maximum>
  </Zone>
  <Zone index="10">
    <Minimum>0.06215</Minimum>
    <Average>0.41644</Average>
    <Maximum>0.91639</Maximum>
  </Zone>
  <Zone index="11">
    <Minimum>0.02478</Minimum>
    <Average>0.49760</Average>
    <Maximum>0.90761</Maximum>
  </Zone>
</Frame>
