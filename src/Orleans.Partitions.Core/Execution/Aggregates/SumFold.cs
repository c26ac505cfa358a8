using System.Numerics;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>Adds values. Integers and decimals are summed in 128 bits, which only decimals can overflow.</summary>
internal readonly struct SumFold<TValue, TState> : IFold<TValue, TState>
    where TValue : INumber<TValue>
    where TState : INumber<TState>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TState Next(TState state, bool seen, TValue value) =>
        typeof(TValue) == typeof(Int128)
            ? checked(state + TState.CreateTruncating(value))
            : state + TState.CreateTruncating(value);
}
