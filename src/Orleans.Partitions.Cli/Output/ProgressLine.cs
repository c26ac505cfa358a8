using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>
/// A bar with the rate and the time left, on standard error when that is a screen. Quick work shows nothing.
/// </summary>
internal sealed class ProgressLine : IProgress<WorkProgress>, IDisposable
{
    private const int BarWidth = 20;

    private static readonly TimeSpan FirstDrawAfter = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan DrawEvery = TimeSpan.FromMilliseconds(150);

    private readonly Lock _lock = new();
    private readonly Terminal _terminal;
    private readonly TimeProvider _time;
    private readonly ITimer? _timer;
    private WorkProgress? _latest;
    private long _stageStarted;

    public ProgressLine(Terminal terminal, TimeProvider time)
    {
        _terminal = terminal;
        _time = time;
        _timer = terminal.ShowsProgress ? time.CreateTimer(_ => Draw(), null, FirstDrawAfter, DrawEvery) : null;
    }

    /// <summary>The last stage reported.</summary>
    public WorkStage? Stage { get; private set; }

    public static string Text(WorkProgress progress, TimeSpan elapsed)
    {
        var rate = elapsed.TotalSeconds > 0.1 ? progress.Rows / elapsed.TotalSeconds : 0;
        var done = $"{ShortCount(progress.Rows)} rows{(rate > 0 ? $"  {ShortCount(rate)}/s" : "")}";
        if (progress.TotalRows is not (> 0 and var total))
        {
            return progress.Rows == 0 ? $"{progress.Stage}…" : $"{progress.Stage}  {done}";
        }

        // The total may be an estimate, so the rows can exceed it.
        var fraction = Math.Min((double)progress.Rows / total, 1);
        var left = rate > 0 && fraction < 1 ? $"  {Duration((total - progress.Rows) / rate)} left" : "";
        var bar = Style.Bar(fraction, BarWidth).PadRight(BarWidth, '·');
        var percent = $"{(int)(fraction * 100)}%".PadLeft(4);
        return $"{progress.Stage} {bar} {percent}  {done}{left}";
    }

    public void Report(WorkProgress value)
    {
        lock (_lock)
        {
            var wait = WaitText(value.Stage);
            if (value.Stage != Stage)
            {
                Stage = value.Stage;
                _stageStarted = _time.GetTimestamp();
                if (wait is not null)
                {
                    _terminal.Note(wait);
                }
            }

            _latest = wait is null ? value : null;
        }
    }

    public void Dispose()
    {
        _timer?.Dispose();
        lock (_lock)
        {
            _latest = null;
            _terminal.Status("");
        }
    }

    private static string? WaitText(WorkStage stage) =>
        stage switch
        {
            WorkStage.WaitingForWriter => "Another process is writing this table. Waiting for a turn…",
            WorkStage.WaitingForUpkeep => "Another process is doing this table's upkeep. Waiting for it to hand over…",
            _ => null,
        };

    private static string ShortCount(double count) =>
        count switch
        {
            >= 1e9 => string.Create(CultureInfo.InvariantCulture, $"{count / 1e9:0.00}G"),
            >= 1e6 => string.Create(CultureInfo.InvariantCulture, $"{count / 1e6:0.0}M"),
            _ => Units.Count((long)count),
        };

    private static string Duration(double seconds) =>
        (long)Math.Ceiling(seconds) switch
        {
            < 60 and var all => $"{all} s",
            < 3600 and var all => $"{all / 60} min {all % 60} s",
            var all => $"{all / 3600} h {all / 60 % 60} min",
        };

    private void Draw()
    {
        lock (_lock)
        {
            if (_latest is not null)
            {
                _terminal.Status(Text(_latest, _time.GetElapsedTime(_stageStarted)));
            }
        }
    }
}
