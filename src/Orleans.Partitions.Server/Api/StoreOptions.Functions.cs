namespace Orleans.Partitions;

public abstract partial class StoreOptions
{
    private readonly Dictionary<string, PartitionFunction> _functions = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// Makes a function known to <see cref="IPartitionTable.TransformAsync"/>. Every silo of a cluster needs the same
    /// functions.
    /// </summary>
    public void AddFunction(string name, PartitionFunction function)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(function);
        if (!_functions.TryAdd(name, function))
        {
            throw new InvalidOptionException($"Two functions are named '{name}'. Give each its own name.");
        }
    }

    internal PartitionFunction RequireFunction(string name)
    {
        if (_functions.TryGetValue(name, out var function))
        {
            return function;
        }

        var names = string.Join(", ", _functions.Keys.Order(StringComparer.Ordinal));
        var registered = _functions.Count == 0 ? "" : $" Registered: {names}.";
        throw new InvalidOptionException(
            $"No function named '{name}' is registered. Register it on every silo with AddFunction.{registered}"
        );
    }
}
