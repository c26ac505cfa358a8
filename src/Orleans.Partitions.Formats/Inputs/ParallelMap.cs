using System.Runtime.ExceptionServices;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// Applies a function to many items in parallel, with the outcome that doing them in order would have.
/// </summary>
internal static class ParallelMap
{
    /// <summary>The results in order. If several items fail, the error is that of the earliest in the list.</summary>
    public static TResult[] Of<T, TResult>(List<T> items, Func<T, TResult> map)
    {
        var results = new TResult[items.Count];
        var errors = new ExceptionDispatchInfo?[items.Count];
        Parallel.For(0, items.Count, MapOne);
        errors.FirstOrDefault(error => error is not null)?.Throw();
        return results;

        void MapOne(int index, ParallelLoopState loop)
        {
            try
            {
                results[index] = map(items[index]);
            }
            catch (Exception error)
            {
                // Break, unlike Stop, still runs the items before this one.
                errors[index] = ExceptionDispatchInfo.Capture(error);
                loop.Break();
            }
        }
    }
}
