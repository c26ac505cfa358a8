using System.Numerics;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>The greatest value, which NaN is.</summary>
internal readonly struct Greatest<T> : IFold<T, T>
    where T : INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Next(T state, bool seen, T value) => seen ? T.Max(state, value) : value;
}
