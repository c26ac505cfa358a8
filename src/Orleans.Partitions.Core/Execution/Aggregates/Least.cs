using System.Numerics;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>The least value, where NaN is the greatest.</summary>
internal readonly struct Least<T> : IFold<T, T>
    where T : INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Next(T state, bool seen, T value) => seen ? T.MinNumber(state, value) : value;
}
