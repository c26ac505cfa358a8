namespace Orleans.Partitions;

/// <summary>
/// Gives a partitioner in a plugin the name by which <c>custom:NAME</c> finds it. The default is the name of its class.
/// </summary>
/// <param name="name">The name.</param>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class PartitionerAttribute(string name) : Attribute
{
    /// <summary>The name.</summary>
    public string Name { get; } = name;
}
