<?xml version="1.0" encoding="UTF-8"?>
<Frame xmlns="urn:example:mxffs:sample">
  <!-- longer --><Number>1</Number>
  <Level>101</Level>
  <Zone index="0">
    <Minimum>0.07065</Minimum>
    <Average>0.45333</Average>
    <Maximum>0.99777</Maximum>
  </Zone>
  <Zone index="1">
    <Minimum>0.05978</Minimum>
    <Average>0.47981</Average>
    <Maximum>0.99489</Maximum>
  </Zone>
  <Zone index="2">
    <Minimum>0.08365</Minimum>
    <Average>0.41295</Average>
    <Maximum>0.96710</Maximum>
  </Zone>
  <Zone index="3">
    <Minimum>0.04768</Minimum>
    <Average>0.41872</Average>
    <Maximum>0.96323</Maximum>
  </Zone>
  <Zone index="4">
    <Minimum>0.00137</Minimum>
    <Average>0.41416</Average>
    <Maximum>0.93919</Maximum>
  </Zone>
  <Zone index="5">
    <Minimum>0.05864</Minimum>
    <Average>0.43288</Average>
    <Maximum>0.94060</Maximum>
  </Zone>
  <Zone index="6">
    <Minimum>0.02173</Minimum>
    <Average>0.46404</Average>
    <Maximum>0.92905</Maximum>
  </Zone>
  <Zone index="7">
    <Minimum>0.03793</Minimum>
    <Average>0.43550</Average>
    <Maximum>0.99930</Maximum>
  </Zone>
  <Zone index="8">
    <Minimum>0.07935</Minimum>
    <Average>0.45625</Average>
    <Maximum>0.99222</Maximum>
  </Zone>
  <Zone index="9">
    <Minimum>0.03806</Minimum>
    <Average>0.41535</Average>
    <Maximum>0.98090</Maximum>
  </Zone>
  <Zone index="10">
    <Minimum>0.04570</Minimum>
    <Average>0.44165</Average>
    <Maximum>0.96124</Maximum>
  </Zone>
  <Zone index="11">
    <Minimum>0.06055</Minimum>
    <Average>0.49373</Average>
    <Maximum>0.94705</Maximum>
  </Zone>
</Frame>
