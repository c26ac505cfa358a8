using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Tests.Memory;

public class NativeHeapTests
{
    [Fact]
    public unsafe void BlocksTakenAndFreedAtRandom_NeverOverlap()
    {
        var random = new Random(1);
        var live = new List<(nint Start, int Length, byte Mark)>();
        for (var step = 0; step < 4000 || live.Count > 0; step++)
        {
            if (step < 4000 && (live.Count == 0 || random.Next(5) < 3))
            {
                var length = step % 1000 == 999 ? 17 << 20 : random.Next(1, 2 << random.Next(21));
                live.Add(((nint)NativeHeap.Allocate(length), length, (byte)step));
                new Span<byte>((void*)live[^1].Start, length).Fill((byte)step);
                continue;
            }

            var index = random.Next(live.Count);
            var (start, bytes, mark) = live[index];
            Assert.False(new Span<byte>((void*)start, bytes).ContainsAnyExcept(mark));
            NativeHeap.Free((byte*)start, bytes);
            live.RemoveAt(index);
        }
    }
}
