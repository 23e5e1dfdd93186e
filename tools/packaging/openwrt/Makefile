# For the OpenWrt SDK. tools/packaging/build-openwrt fills in the version and files/usr/lib.

include $(TOPDIR)/rules.mk

PKG_NAME:=cflagent
PKG_VERSION:=@VERSION@
PKG_RELEASE:=@REVISION@
PKG_LICENSE:=MIT Apache-2.0 BSD-2-Clause
PKG_BUILD_DEPENDS:=python3/host
PYTHON3_PKG_BUILD:=0

include $(INCLUDE_DIR)/package.mk
include $(TOPDIR)/feeds/packages/lang/python/python3-package.mk

CFLAGENT_DEPENDS:=$(shell cat ./depends)

define Package/cflagent
  SECTION:=net
  CATEGORY:=Network
  SUBMENU:=Wireless
  TITLE:=Wi-Fi channel selection with no controller
  DEPENDS:=$(addprefix +,$(CFLAGENT_DEPENDS))
endef

define Package/cflagent/description
  Each radio listens to its neighbours and learns a channel that keeps clear
  of them, without sending anything to another access point.
endef

define Package/cflagent/conffiles
/etc/cflagent/config.yaml
/etc/config/cflagent
endef

# As LuCI's own packages do, so that the page appears without a new login.
define Package/cflagent/postinst
#!/bin/sh
[ -n "$${IPKG_INSTROOT}" ] || {
	rm -f /tmp/luci-indexcache*
	[ ! -x /etc/init.d/rpcd ] || /etc/init.d/rpcd reload
}
exit 0
endef

define Build/Compile
endef

# OpenWrt's Python never writes byte-code, so it is made here, for that release's Python.
define Package/cflagent/install
	$(CP) ./files/* $(1)/
	$(call Python3/CompileAll,$(1))
	$(call Python3/DeleteSourceFiles,$(1))
endef

$(eval $(call BuildPackage,cflagent))
