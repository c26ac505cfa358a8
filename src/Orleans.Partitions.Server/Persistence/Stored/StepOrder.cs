// Orleans' JSON grain storage stores a type's full name, and released silos must be able to read what this one stores.
// So the types in this folder keep the names and namespaces that they were released with.
#pragma warning disable IDE0130
namespace Orleans.Partitions.Server.Calls;

/// <summary>A request to run a step: the step as JSON, and the version that it was planned from.</summary>
[GenerateSerializer, Immutable, Alias("partitions.step-order")]
internal sealed record StepOrder(Guid Id, long Version, string Step);
