using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>
/// Reads several sequences at once and yields their items in order, one sequence after another. Each runs only a few
/// items ahead, so memory does not depend on how long they are.
/// </summary>
internal static class Lanes
{
    /// <param name="lanes">The sequences. Each one that is drawn is also started, so that its own clean-up runs.</param>
    /// <param name="parallel">How many are read at once.</param>
    /// <param name="ahead">How many items each may hold.</param>
    /// <param name="cancellationToken">Stops them all.</param>
    public static IAsyncEnumerable<T> ReadAsync<T>(
        IEnumerable<IEnumerable<T>> lanes,
        int parallel,
        int ahead,
        CancellationToken cancellationToken
    )
        where T : IDisposable => ReadAsync(lanes.ToAsyncEnumerable(), parallel, ahead, cancellationToken);

    public static async IAsyncEnumerable<T> ReadAsync<T>(
        IAsyncEnumerable<IEnumerable<T>> lanes,
        int parallel,
        int ahead,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
        where T : IDisposable
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        await using var next = lanes.GetAsyncEnumerator(cancellationToken);
        var running = new Queue<(ChannelReader<T> Items, Task Task)>();
        try
        {
            while (true)
            {
                while (running.Count < parallel && await next.MoveNextAsync().ConfigureAwait(false))
                {
                    var (lane, items) = (
                        next.Current,
                        Channel.CreateBounded<T>(
                            new BoundedChannelOptions(ahead) { SingleReader = true, SingleWriter = true }
                        )
                    );
                    running.Enqueue(
                        (
                            items.Reader,
                            Task.Run(() => FillAsync(lane, items.Writer, stop.Token), CancellationToken.None)
                        )
                    );
                }

                if (!running.TryPeek(out var first))
                {
                    yield break;
                }

                await foreach (var item in first.Items.ReadAllAsync(cancellationToken).ConfigureAwait(false))
                {
                    yield return item;
                }

                await running.Dequeue().Task.ConfigureAwait(false);
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            foreach (var (items, task) in running)
            {
                await task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                while (items.TryRead(out var item))
                {
                    item.Dispose();
                }
            }
        }
    }

    private static async Task FillAsync<T>(IEnumerable<T> lane, ChannelWriter<T> items, CancellationToken stop)
        where T : IDisposable
    {
        try
        {
            foreach (var item in lane)
            {
                try
                {
                    await items.WriteAsync(item, stop).ConfigureAwait(false);
                }
                catch (OperationCanceledException)
                {
                    item.Dispose();
                    throw;
                }
            }
        }
        finally
        {
            items.Complete();
        }
    }
}
