namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>
/// Combines a group's running state with one more value. Folds are structs, so that an accumulator's loop is compiled
/// for each of them with no virtual call.
/// </summary>
internal interface IFold<TValue, TState>
{
    /// <summary>The new state. The old one means nothing unless <paramref name="seen"/> is true.</summary>
    static abstract TState Next(TState state, bool seen, TValue value);
}
