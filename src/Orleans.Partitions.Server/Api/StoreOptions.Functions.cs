namespace Orleans.Partitions;

public abstract partial class StoreOptions
{
    private readonly Dictionary<string, PartitionFunction> _functions = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Makes a function known to <see cref="IPartitionTable.TransformAsync"/>. Every silo of a cluster needs the same ones.</summary>
    public void AddFunction(string name, PartitionFunction function)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(function);
        if (!_functions.TryAdd(name, function))
        {
            throw new InvalidOptionException($"Two functions are named '{name}'. Give each its own name.");
        }
    }

    internal PartitionFunction RequireFunction(string name) =>
        _functions.GetValueOrDefault(name)
        ?? throw new InvalidOptionException(
            $"No function named '{name}' is registered. Register it on every silo with AddFunction."
                + (
                    _functions.Count == 0
                        ? ""
                        : $" Registered: {string.Join(", ", _functions.Keys.Order(StringComparer.Ordinal))}."
                )
        );
}
