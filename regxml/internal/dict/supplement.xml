<?xml version="1.0" encoding="UTF-8"?>
<!--
  Types that the Elements register of 2026 names and its Types register lacks.

  The node of a type's label gives its kind: 05.02 is a strong reference, 05.05 a set of them and
  05.06 a vector. The symbols are ours, formed as the register forms its own; no document shows them.
  No register names the reference within a set or a vector, so it has a UUID of ours, not a label.

  The enumerations 02.02.02.08 to 0b and the records 03.01.11 to 13 of ST 2134 are not here, since
  nothing says how they are stored. Their values stay private.
-->
<Extension xmlns="http://www.smpte-ra.org/schemas/2001-1b/2013/metadict">
  <SchemeURI>http://www.smpte-ra.org/reg/2003/2012</SchemeURI>
  <MetaDefinitions>
    <!-- ST 2131. ADMChannelMappingsArray, as an ST 2067-204 track file stores it and its CPL shows it. -->
    <TypeDefinitionVariableArray>
      <Identification>urn:smpte:ul:060e2b34.01040101.05061100.00000000</Identification>
      <Symbol>ADMChannelMappingStrongReferenceVector</Symbol>
      <ElementType>urn:uuid:c013688d-43a5-5114-a56c-2be14f42af0f</ElementType>
    </TypeDefinitionVariableArray>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:uuid:c013688d-43a5-5114-a56c-2be14f42af0f</Identification>
      <Symbol>ADMChannelMappingStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010101.0101810f</ReferencedType>
    </TypeDefinitionStrongObjectReference>

    <!-- ST 2117-10. The register's entry for VC6EchelonsArray names the class. -->
    <TypeDefinitionVariableArray>
      <Identification>urn:smpte:ul:060e2b34.01040101.05061000.00000000</Identification>
      <Symbol>VC6EchelonPropertiesStrongReferenceVector</Symbol>
      <ElementType>urn:uuid:32e15fb7-6b28-5f76-a33d-511695d765b7</ElementType>
    </TypeDefinitionVariableArray>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:uuid:32e15fb7-6b28-5f76-a33d-511695d765b7</Identification>
      <Symbol>VC6EchelonPropertiesStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010101.01018105</ReferencedType>
    </TypeDefinitionStrongObjectReference>

    <!-- ST 2134. Each property is named after one class of that standard. -->
    <TypeDefinitionSet>
      <Identification>urn:smpte:ul:060e2b34.01040101.05051400.00000000</Identification>
      <Symbol>DescriptiveFrameworkDefinitionStrongReferenceSet</Symbol>
      <ElementType>urn:uuid:ecf77b85-ff89-563a-a66d-59661b3a01a6</ElementType>
    </TypeDefinitionSet>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:uuid:ecf77b85-ff89-563a-a66d-59661b3a01a6</Identification>
      <Symbol>DescriptiveFrameworkDefinitionStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010401.06010200</ReferencedType>
    </TypeDefinitionStrongObjectReference>
    <TypeDefinitionSet>
      <Identification>urn:smpte:ul:060e2b34.01040101.05051500.00000000</Identification>
      <Symbol>ObjectConstraintDefinitionStrongReferenceSet</Symbol>
      <ElementType>urn:uuid:f1ef3645-b69d-5715-809d-93aa7935ba57</ElementType>
    </TypeDefinitionSet>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:uuid:f1ef3645-b69d-5715-809d-93aa7935ba57</Identification>
      <Symbol>ObjectConstraintDefinitionStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010401.06010300</ReferencedType>
    </TypeDefinitionStrongObjectReference>
    <TypeDefinitionSet>
      <Identification>urn:smpte:ul:060e2b34.01040101.05051600.00000000</Identification>
      <Symbol>DescriptiveSchemeDefinitionStrongReferenceSet</Symbol>
      <ElementType>urn:uuid:393ef5fd-b705-57f7-b19d-6f141630d453</ElementType>
    </TypeDefinitionSet>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:uuid:393ef5fd-b705-57f7-b19d-6f141630d453</Identification>
      <Symbol>DescriptiveSchemeDefinitionStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010401.06010100</ReferencedType>
    </TypeDefinitionStrongObjectReference>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:smpte:ul:060e2b34.01040101.05023700.00000000</Identification>
      <Symbol>TLCIncrementStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010401.06030d00</ReferencedType>
    </TypeDefinitionStrongObjectReference>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:smpte:ul:060e2b34.01040101.05023800.00000000</Identification>
      <Symbol>TLCTimeScaleStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010401.06030e00</ReferencedType>
    </TypeDefinitionStrongObjectReference>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:smpte:ul:060e2b34.01040101.05023900.00000000</Identification>
      <Symbol>TLCTimeZoneStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010401.06030f00</ReferencedType>
    </TypeDefinitionStrongObjectReference>
    <TypeDefinitionStrongObjectReference>
      <Identification>urn:smpte:ul:060e2b34.01040101.05023a00.00000000</Identification>
      <Symbol>TLCCalendarStrongReference</Symbol>
      <ReferencedType>urn:smpte:ul:060e2b34.027f0101.0d010401.06031000</ReferencedType>
    </TypeDefinitionStrongObjectReference>
  </MetaDefinitions>
</Extension>
