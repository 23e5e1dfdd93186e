// Saturated downloads from N access points to one client each, by ns-3.
//
// stdin:  "N WARM_S SECONDS RUN", then N rows "band(2|5) centre_index width_mhz primary_index",
//         then 2N x 2N signals in dBm: a row for each sender, APs first and then their clients.
// stdout: Mbit/s for each AP, over SECONDS that follow WARM_S of rate adaptation.
#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/network-module.h"
#include "ns3/propagation-module.h"
#include "ns3/spectrum-module.h"
#include "ns3/wifi-module.h"
#include <array>
#include <iostream>
using namespace ns3;

// Each client associates alone on the air, which is quick and cannot be spoilt by a collision.
static const double ASSOCIATED_S = 0.3;
static const double POWER_DBM = 20;  // of every node; the losses are set to give the signals
static const int PAYLOAD_BYTES = 2200, QUEUED = 400;
static std::vector<double> received_bytes;
static Time counting_from;

static void Count(int ap, Ptr<const Packet> packet, const Address&) {
  if (Simulator::Now() > counting_from) received_bytes[ap] += packet->GetSize();
}

// Keeps the AP's queue full without generating what it could never send.
static void Fill(Ptr<WifiNetDevice> ap, Address to, int queued) {
  auto queue = ap->GetMac()->GetTxopQueue(AC_BE);
  for (int room = queued - queue->GetNPackets(); room > 0; room--)
    ap->Send(Create<Packet>(PAYLOAD_BYTES), to, 1);
  Simulator::Schedule(MilliSeconds(5), &Fill, ap, to, queued);
}

int main() {
  int n, run;
  double warm_s, seconds;
  std::cin >> n >> warm_s >> seconds >> run;
  std::vector<std::array<int, 4>> channels(n);
  for (auto& channel : channels)
    for (int& field : channel) std::cin >> field;
  std::vector<double> signal_dbm(4 * n * n);
  for (double& dbm : signal_dbm) std::cin >> dbm;
  if (!std::cin) return std::cerr << "the input is cut short\n", 2;

  RngSeedManager::SetRun(run);
  Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Seconds(10)));
  NodeContainer nodes(2 * n);
  MobilityHelper().Install(nodes);
  PacketSocketHelper().Install(nodes);
  auto loss = CreateObject<MatrixPropagationLossModel>();
  auto set_loss = [&](int from, int to) {
    loss->SetLoss(nodes.Get(from)->GetObject<MobilityModel>(),
                  nodes.Get(to)->GetObject<MobilityModel>(),
                  POWER_DBM - signal_dbm[from * 2 * n + to], false);
  };
  loss->SetDefaultLoss(250);
  for (int i = 0; i < n; i++) set_loss(i, n + i), set_loss(n + i, i);
  Simulator::Schedule(Seconds(ASSOCIATED_S), [&] {
    for (int from = 0; from < 2 * n; from++)
      for (int to = 0; to < 2 * n; to++) set_loss(from, to);
  });

  SpectrumWifiPhyHelper phy;
  auto air = CreateObject<MultiModelSpectrumChannel>();
  air->AddPropagationLossModel(loss);
  air->SetAttribute("MaxLossDb", DoubleValue(120));
  phy.SetChannel(air);
  phy.Set("TxPowerStart", DoubleValue(POWER_DBM));
  phy.Set("TxPowerEnd", DoubleValue(POWER_DBM));

  received_bytes.assign(n, 0);
  counting_from = Seconds(ASSOCIATED_S + warm_s);
  for (int i = 0; i < n; i++) {
    auto [band, centre, width_mhz, primary] = channels[i];
    WifiHelper wifi;
    wifi.SetStandard(band == 2 ? WIFI_STANDARD_80211n : WIFI_STANDARD_80211ac);
    wifi.SetRemoteStationManager("ns3::ThompsonSamplingWifiManager");
    phy.Set("ChannelSettings",
            StringValue("{" + std::to_string(centre) + "," + std::to_string(width_mhz) +
                        (band == 2 ? ",BAND_2_4GHZ," : ",BAND_5GHZ,") + std::to_string(primary) + "}"));
    SsidValue ssid(Ssid("ap" + std::to_string(i)));
    WifiMacHelper ap_mac, client_mac;
    ap_mac.SetType("ns3::ApWifiMac", "Ssid", ssid,
                   "BE_MaxAmsduSize", UintegerValue(band == 2 ? 0 : 4500),
                   "BE_MaxAmpduSize", UintegerValue(band == 2 ? 65535 : 1048575));
    client_mac.SetType("ns3::StaWifiMac", "Ssid", ssid, "MaxMissedBeacons", UintegerValue(1000));
    auto ap = DynamicCast<WifiNetDevice>(wifi.Install(phy, ap_mac, nodes.Get(i)).Get(0));
    auto client = wifi.Install(phy, client_mac, nodes.Get(n + i)).Get(0);
    // After a frame that it could not decode, a radio waits out the acknowledgement (EIFS). On
    // 2.4 GHz ns-3 allows for one at 1 Mbit/s, so whichever of two neighbours starts first keeps
    // the air. This is the time at 6 Mbit/s, as on 5 GHz. It is private: see -fno-access-control.
    ap->GetPhy()->m_ackTxTime = MicroSeconds(44);

    PacketSocketAddress address;
    address.SetSingleDevice(client->GetIfIndex());
    address.SetProtocol(1);
    auto sink = CreateObject<PacketSocketServer>();
    sink->SetLocal(address);
    sink->TraceConnectWithoutContext("Rx", MakeBoundCallback(&Count, i));
    nodes.Get(n + i)->AddApplication(sink);
    Simulator::Schedule(Seconds(ASSOCIATED_S + 0.0007 * i), &Fill, ap, client->GetAddress(),
                        band == 2 && width_mhz == 20 ? 64 : QUEUED);
  }
  Simulator::Stop(counting_from + Seconds(seconds));
  Simulator::Run();
  for (double bytes : received_bytes) std::cout << bytes * 8 / seconds / 1e6 << "\n";
  std::cout.flush();
  std::_Exit(0);  // tearing the simulation down takes time and changes nothing
}
