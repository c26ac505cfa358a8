using System.Reflection;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>The custom partitioners that this process knows, by name.</summary>
internal sealed class Partitioners
{
    private readonly Dictionary<string, IPartitioner> _byName = new(StringComparer.OrdinalIgnoreCase);

    public static Partitioners None => new();

    public IReadOnlyDictionary<string, IPartitioner> All => _byName;

    /// <summary>The partitioners of a plugin: its public classes that can be made with no arguments.</summary>
    public static IEnumerable<(string Name, IPartitioner Partitioner)> Discover(Assembly plugin) =>
        from type in plugin.GetExportedTypes()
        where
            type is { IsAbstract: false, ContainsGenericParameters: false }
            && type.IsAssignableTo(typeof(IPartitioner))
            && type.GetConstructor(Type.EmptyTypes) is not null
        select (type.GetCustomAttribute<PartitionerAttribute>()?.Name ?? type.Name, Create(type));

    public void Add(string name, IPartitioner partitioner)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(partitioner);
        if (!_byName.TryAdd(name, partitioner))
        {
            throw new InvalidOptionException($"Two partitioners are named '{name}'. Give each its own name.");
        }
    }

    public IPartitioner? Find(string name) => _byName.GetValueOrDefault(name);

    public IPartitioner Require(string name)
    {
        if (Find(name) is { } partitioner)
        {
            return partitioner;
        }

        var known =
            _byName.Count == 0 ? "" : $" Registered: {string.Join(", ", _byName.Keys.Order(StringComparer.Ordinal))}.";
        throw new InvalidOptionException(
            $"No partitioner named '{name}' is registered. "
                + $"Load it with --plugin FILE.dll, or register it with AddPartitioner.{known}"
        );
    }

    private static IPartitioner Create(Type type)
    {
        try
        {
            return (IPartitioner)Activator.CreateInstance(type)!;
        }
        catch (TargetInvocationException error) when (error.InnerException is { } cause)
        {
            throw new InvalidOptionException(
                $"The constructor of the partitioner {type.FullName} failed: {cause.Message}",
                cause
            );
        }
    }
}
