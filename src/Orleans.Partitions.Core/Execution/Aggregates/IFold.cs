namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>How a value joins a group's running value.</summary>
internal interface IFold<TValue, TState>
{
    static abstract TState Next(TState state, bool seen, TValue value);
}
